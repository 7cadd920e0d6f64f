"""The ways in which a contract ends, and what is left to settle."""
