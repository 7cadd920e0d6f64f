"""Consumers and their users, contracts, sites, meter data and forecasts."""
