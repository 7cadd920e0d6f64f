"""Amendments: a price, a limit or the end from a day, and what procurement law asks of them."""
