from contracts.admin import (
    access,
    forecasts,
    meter_reports,
    meters,
    outages,
    people,
    tokens,
    volumes,
)

__all__ = [
    "access",
    "forecasts",
    "meter_reports",
    "meters",
    "outages",
    "people",
    "tokens",
    "volumes",
]
