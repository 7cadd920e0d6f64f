"""Offer terms as data, and the pure pricing that reads them."""
