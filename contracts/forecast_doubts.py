"""What is allowed in a forecast, yet more likely a slip than a plan."""

from contracts.models import Site
from core.exact import WH_PER_KWH
from core.formats import format_date, format_kwh, format_number
from core.hours import Period, month_hours
from offers.pricing.inputs import Plan


def doubt_forecast(site: Site, period: Period, plan: Plan) -> str:
    """Says so if the site cannot draw that much. Empty if it can, or its power is not known."""
    most_wh, own = int(site.power_kw * WH_PER_KWH), period.hours
    ability = f"більше, ніж може спожити об’єкт потужністю {format_number(site.power_kw)} кВт"
    if not most_wh:
        return ""
    if plan.total_wh > (limit_wh := most_wh * (own.stop - own.start)):
        return (
            f"{format_kwh(plan.total_wh)} кВт·год — {ability}: навіть цілодобово на повній"
            f" потужності вийде {format_kwh(limit_wh)} кВт·год."
        )
    if plan.hours is not None and (count := int((plan.hours[own] > most_wh).sum())):
        peak = own.start + int(plan.hours[own].argmax())
        day, hour = month_hours(period.month)[peak]
        return (
            f"{format_kwh(int(plan.hours[peak]))} кВт·год за годину ({format_date(day)},"
            f" година {hour}) — {ability}. Таких годин: {count}."
        )
    return ""
