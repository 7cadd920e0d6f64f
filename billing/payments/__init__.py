"""Money in: recording it, finding whose it is, and moving it."""
