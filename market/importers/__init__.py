"""Files of market prices and rates, and what all importers share."""
