"""What accountants read: made on request from the books, and never stored."""
