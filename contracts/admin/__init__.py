from contracts.admin import access, agreements, forecasts, meter_reports, parties, people, volumes

__all__ = ["access", "agreements", "forecasts", "meter_reports", "parties", "people", "volumes"]
