"""Market prices, dated rates, their feeds and their importers."""
