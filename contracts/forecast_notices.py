"""What the consumer is told about a forecast: that it came, and what the supplier decided."""

from collections.abc import Sequence
from datetime import date

from contracts.models import Contract, Forecast
from core.formats import format_date, format_kwh, format_month
from notices.events import Draft, Event, Topic

RECEIPT = Event(
    name="forecast_receipt",
    title="Квитанція про прогноз",
    topic=Topic.FORECASTS,
    subject="Квитанція № $number: $what на $month",
    body=(
        "Ми отримали $what на $month для об’єкта $eic: $volume. Строк подання — до $deadline"
        " включно, його дотримано. Квитанцію у PDF додано до листа; вона є і в розділі «Прогнози»."
    ),
    placeholders={
        "number": ("номер квитанції", "000042"),
        "what": ("прогноз чи коригування", "прогноз"),
        "month": ("місяць", "березень 2026"),
        "eic": ("EIC-код об’єкта", "62Z0000000000001"),
        "volume": ("заявлений обсяг", "12 000 кВт·год"),
        "deadline": ("останній день подання", "05.02.2026"),
    },
    shares_letter=True,
)
CHAIN_RECEIPT = Event(
    name="chain_forecast_receipt",
    title="Квитанція про прогнози кількох об’єктів",
    topic=Topic.FORECASTS,
    subject="Отримано прогнози на $month, об’єктів: $count",
    body=(
        "Ми вчасно отримали прогнози на $month. Об’єктів: $count, разом $volume."
        " Квитанція кожного об’єкта є в розділі «Прогнози»."
    ),
    placeholders={
        "month": ("місяць", "березень 2026"),
        "count": ("кількість об’єктів", "40"),
        "volume": ("заявлений обсяг", "120 000 кВт·год"),
    },
    shares_letter=True,
)
DECISION = Event(
    name="forecast_decision",
    title="Рішення щодо коригування прогнозу",
    topic=Topic.FORECASTS,
    subject="Коригування прогнозу на $month $verdict",
    body="Коригування прогнозу на $month для об’єкта $eic ($volume) $verdict. $details",
    sms="Договір $contract: коригування на $month $verdict",
    placeholders={
        "month": ("місяць", "березень 2026"),
        "eic": ("EIC-код об’єкта", "62Z0000000000001"),
        "volume": ("заявлений обсяг", "12 000 кВт·год"),
        "verdict": ("погоджено чи відхилено", "відхилено"),
        "details": ("наслідок і коментар постачальника", "Чинний обсяг не змінився."),
    },
)
ESTIMATE = Event(
    name="estimate",
    title="Застосовано оцінку обсягу",
    topic=Topic.FORECASTS,
    subject="Обсяг на $month визначено за оцінкою постачальника",
    body="Прогноз на $month не надійшов, тому застосовано оцінку постачальника:\n$sites",
    sms="Договір $contract: обсяг на $month визначено за оцінкою",
    placeholders={
        "month": ("місяць", "березень 2026"),
        "sites": ("об’єкти та їхні обсяги", "62Z0000000000001: 12 000 кВт·год"),
    },
)


def receipt_notice(forecast: Forecast, deadline: date) -> Draft:
    """Its key ends in the forecast's id, by which the letter finds its PDF."""
    return Draft(
        event=RECEIPT,
        contract_id=forecast.site.contract_id,
        key=f"forecast-receipt:{forecast.pk}",
        values={
            "number": forecast.receipt_number,
            "what": "коригування прогнозу" if forecast.effective_date else "прогноз",
            "month": format_month(forecast.month),
            "eic": forecast.site.eic,
            "volume": f"{format_kwh(forecast.total_wh)} кВт·год",
            "deadline": format_date(deadline),
        },
        asked_by=forecast.submitted_by_id,
    )


def chain_receipt_notice(forecasts: Sequence[Forecast]) -> Draft:
    """One for all that came together: nobody wants a letter with 500 PDFs."""
    first = forecasts[0]
    return Draft(
        event=CHAIN_RECEIPT,
        contract_id=first.site.contract_id,
        key=f"chain-receipt:{first.pk}",
        values={
            "month": format_month(first.month),
            "count": str(len(forecasts)),
            "volume": f"{format_kwh(sum(each.total_wh for each in forecasts))} кВт·год",
        },
        asked_by=first.submitted_by_id,
    )


def decision_notice(forecast: Forecast) -> Draft:
    is_refused = forecast.status == Forecast.Status.REJECTED
    details = [
        "Чинний обсяг не змінився." if is_refused else "",
        forecast.decision_note and f"Коментар постачальника: {forecast.decision_note}",
    ]
    return Draft(
        event=DECISION,
        contract_id=forecast.site.contract_id,
        key=f"forecast-decision:{forecast.pk}",
        values={
            "month": format_month(forecast.month),
            "eic": forecast.site.eic,
            "volume": f"{format_kwh(forecast.total_wh)} кВт·год",
            "verdict": "відхилено" if is_refused else "погоджено",
            "details": " ".join(filter(None, details)),
        },
    )


def estimate_notice(contract: Contract, estimates: Sequence[Forecast]) -> Draft:
    """One notice for a month's sites."""
    first = estimates[0]
    lines = [
        f"{each.site.eic}: {format_kwh(each.total_wh)} кВт·год ({each.get_method_display()})"
        for each in estimates
    ]
    return Draft(
        event=ESTIMATE,
        contract_id=contract.pk,
        key=f"estimate:{first.site_id}:{first.month:%Y-%m}",
        values={"month": format_month(first.month), "sites": "\n".join(lines)},
    )
