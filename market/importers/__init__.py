"""Files of market prices, profiles and rates, and what all importers share."""
