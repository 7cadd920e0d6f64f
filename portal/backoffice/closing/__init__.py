"""The pages of a month's close."""
