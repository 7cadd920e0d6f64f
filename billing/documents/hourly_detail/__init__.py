"""An act's hours as a workbook whose live formulas come to the act's total."""

from billing.documents.hourly_detail.act import build_workbook, has_hourly_detail, workbook_name
from billing.documents.hourly_detail.store import fetch_workbook, prepare_workbook

__all__ = [
    "build_workbook",
    "fetch_workbook",
    "has_hourly_detail",
    "prepare_workbook",
    "workbook_name",
]
