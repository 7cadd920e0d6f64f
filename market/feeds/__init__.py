"""Prices and rates fetched from those who publish them."""
