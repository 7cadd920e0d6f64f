"""An act's hours as a workbook whose live formulas come to the act's total."""

from billing.hourly_detail.act import has_hourly_detail, workbook_name, workbook_of

__all__ = ["has_hourly_detail", "workbook_name", "workbook_of"]
