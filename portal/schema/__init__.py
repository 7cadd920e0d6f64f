"""Creating and upgrading the database's tables."""
