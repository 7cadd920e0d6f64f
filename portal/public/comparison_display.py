"""What the public page and the cabinet both show of a comparison."""

from typing import Any

from core.charts.markup import AMBER, BLUE, GREEN
from core.charts.plots import Chart, Plot
from core.formats import format_month
from offers.pricing.comparison import Comparison

COLOURS = (GREEN, AMBER, BLUE, "#a5241b", "#6b4fa0")


def comparison_context(comparison: Comparison) -> dict[str, Any]:
    months, offers = comparison.months, comparison.priced
    shape: Any = "line" if len(months) > 1 else "marks"
    chart = Chart(
        title="Вартість за місяцями",
        unit="грн",
        labels=[format_month(month) for month in months],
        ticks=[f"{month:%m}" for month in months],
        plots=[
            Plot(offer.terms.title, [cost.total for cost in offer.months], shape, colour)
            for offer, colour in zip(offers, COLOURS, strict=False)
        ],
    )
    rows = [(month, [(o, o.months[at]) for o in offers]) for at, month in enumerate(months)]
    return {"comparison": comparison, "chart": chart, "rows": rows}
