"""Overdue debt and what the supplier may do about it."""
