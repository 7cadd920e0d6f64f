"""Hours in Wh as a trader reads them."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from django.http import HttpRequest
from django.template.response import TemplateResponse

from billing.admin.pages import report_page
from core.charts import Chart, Plot
from core.formats import format_date, format_number
from core.hours import Period, first_hour_index, month_hours
from core.series import Series


def portfolio_page(request: HttpRequest, title: str, **context: Any) -> TemplateResponse:
    page = report_page(request, title, **context)
    page.template_name = "admin/portfolio/report.html"
    return page


def to_mwh(wh: Any) -> Decimal:
    return round(Decimal(int(wh)).scaleb(-6), 3)


def format_share(part: Any, whole: Any) -> str:
    return (
        f"{format_number(round(Decimal(int(part)) * 100 / int(whole), 1), 1)} %" if whole else "—"
    )


def fold_days(period: Period, hours: Series) -> list[Decimal]:
    """A day by its hours, and anything longer by its days."""
    if len(period) > 1:
        edges = [first_hour_index(day) - period.hours.start for day in period.days()]
        hours = np.add.reduceat(hours, edges)
    return [to_mwh(wh) for wh in hours]


def draw(title: str, period: Period, plots: Sequence[Plot]) -> Chart:
    if len(period) > 1:
        days = period.days()
        return Chart(
            title, "МВт·год", list(map(format_date, days)), [str(d.day) for d in days], plots
        )
    numbers = [str(hour) for _, hour in month_hours(period.month)[period.hours]]
    return Chart(title, "МВт·год", [f"Година {each}" for each in numbers], numbers, plots)
