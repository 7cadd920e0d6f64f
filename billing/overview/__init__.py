"""Figures about all contracts at once, for staff. No site's hours are read here."""
