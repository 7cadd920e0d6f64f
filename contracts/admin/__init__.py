from contracts.admin import (
    access,
    agreements,
    forecasts,
    meter_reports,
    parties,
    people,
    tokens,
    volumes,
)

__all__ = [
    "access",
    "agreements",
    "forecasts",
    "meter_reports",
    "parties",
    "people",
    "tokens",
    "volumes",
]
