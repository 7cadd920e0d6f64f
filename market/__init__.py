"""Kyiv time, exact arithmetic, hourly series, market prices and dated rates."""
