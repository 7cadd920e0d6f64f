from contracts.admin import agreements, forecasts, meter_reports, parties, people, volumes

__all__ = ["agreements", "forecasts", "meter_reports", "parties", "people", "volumes"]
