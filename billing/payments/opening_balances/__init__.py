"""What a supplier brings from the system that it billed in before."""
