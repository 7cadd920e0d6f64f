"""What the consumer is told when the supplier decides something about a forecast."""

from collections.abc import Sequence

from contracts.models import Contract, Forecast
from market.formats import format_kwh, format_month
from notices.outbox import Draft


def decision_notice(forecast: Forecast) -> Draft:
    site, month = forecast.site, format_month(forecast.month)
    is_refused = forecast.status == Forecast.Status.REJECTED
    verdict = "відхилено" if is_refused else "погоджено"
    volume = f"{format_kwh(forecast.total_wh)} кВт·год"
    sentences = [
        f"Коригування прогнозу на {month} для об’єкта {site.eic} ({volume}) {verdict}.",
        "Чинний обсяг не змінився." if is_refused else "",
        forecast.decision_note and f"Коментар постачальника: {forecast.decision_note}",
    ]
    return Draft(
        contract_id=site.contract_id,
        key=f"forecast-decision:{forecast.pk}",
        event="forecast_decision",
        subject=f"Коригування прогнозу на {month} {verdict}",
        body=" ".join(filter(None, sentences)),
        email=site.contract.consumer.email,
    )


def estimate_notice(contract: Contract, estimates: Sequence[Forecast]) -> Draft:
    """One notice for a month's sites."""
    first = estimates[0]
    month = format_month(first.month)
    lines = [
        f"{each.site.eic}: {format_kwh(each.total_wh)} кВт·год ({each.get_method_display()})"
        for each in estimates
    ]
    opening = f"Прогноз на {month} не надійшов, тому застосовано оцінку постачальника:"
    return Draft(
        contract_id=contract.pk,
        key=f"estimate:{first.site_id}:{first.month:%Y-%m}",
        event="estimate",
        subject=f"Обсяг на {month} визначено за оцінкою постачальника",
        body="\n".join([opening, *lines]),
        email=contract.consumer.email,
    )
