"""Figures that are not bills, from the pricing that bills."""
