"""A contract's term, the ways in which it ends, and what is left to settle afterwards."""
