"""Staff write to a chosen group of consumers."""
