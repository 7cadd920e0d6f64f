"""What every app is made of: Kyiv time, exact arithmetic, hourly series, charts and admin tools."""
