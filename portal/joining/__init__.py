"""The public application, and the staff's pages for it."""
