"""A contract's life: joining, changing and ending."""
