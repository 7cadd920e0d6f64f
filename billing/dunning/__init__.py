"""Deadlines, reminders, overdue debt and disconnection warnings."""
