"""What closed months earned and cost."""
