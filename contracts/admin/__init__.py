from contracts.admin import agreements, forecasts, parties, people, volumes

__all__ = ["agreements", "forecasts", "parties", "people", "volumes"]
