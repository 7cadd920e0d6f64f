"""«Чому така сума»: from a document's total down to its hours."""

from datetime import date
from typing import Any

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path, reverse

from billing.documents.analysis.breakdown import break_down
from billing.documents.analysis.change import change_since_last_month
from billing.documents.analysis.forecast_error import forecast_error
from billing.documents.analysis.hours import billed_hours
from billing.documents.corrected import latest_correction, whole_month
from billing.documents.pdf.sheet import Sheet
from billing.documents.pricing_inputs import recorded_inputs
from billing.models import Document
from contracts.models import Contract
from contracts.readings import MonthHours
from core.formats import format_date
from core.hours import DAY
from portal.cabinet import readings
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.readings import Readings

COLUMNS = {
    Document.Kind.ACT.value: (*readings.METERED, readings.ACTUAL_VALUE),
    Document.Kind.ADJUSTMENT.value: (*readings.METERED, readings.ACTUAL_VALUE),
    Document.Kind.PURCHASE.value: (readings.EXPORT, readings.PRICE, readings.EXPORT_VALUE),
}


@contract_page()
def why(request: CabinetRequest, contract: Contract, document_id: int) -> HttpResponse:
    sheet = Sheet(_document(contract, document_id))
    priced = whole_month(sheet.priced)
    context = {
        "document": sheet.document,
        "sheet": sheet,
        "priced": priced,
        "whole": Sheet(whole_month(sheet.document)),
        "later": latest_correction(sheet.priced),
        "is_prepayment": priced.spec.is_advance,
        "lines": break_down(priced),
        "change": change_since_last_month(priced),
    }
    if _has_hours(priced):
        context |= _behind_the_price(priced)
    return render(request, "cabinet/why/page.html", context)


@contract_page()
def why_day(
    request: CabinetRequest, contract: Contract, document_id: int, number: int
) -> HttpResponse:
    document = _document(contract, document_id)
    hours = _hours_or_404(document)
    days = {reading.day.day: reading for reading in hours.days()}
    if number not in days:
        raise Http404
    day = days[number].day
    title = f"Години {format_date(day)}"
    context = {
        "document": document,
        "day": day,
        "has_group_b": any(site["group"] == "b" for site in document.inputs["sites"]),
        "table": Readings(title, "hours", hours.hours(day), COLUMNS[document.kind], days[number]),
        "previous": day - DAY if day - DAY in hours.period else None,
        "next": day + DAY if day + DAY in hours.period else None,
    }
    return render(request, "cabinet/why/day.html", context)


@contract_page()
def why_file(
    request: CabinetRequest, contract: Contract, document_id: int, extension: str
) -> FileResponse:
    document = _document(contract, document_id)
    table = readings.every_hour(_hours_or_404(document), COLUMNS[document.kind])
    return table.as_file(stem=f"{document.kind}-{document.month:%Y-%m}-hours", extension=extension)


def _document(contract: Contract, document_id: int) -> Document:
    documents = contract.documents.select_related("offer_version", "basis__offer_version")
    return get_object_or_404(documents, pk=document_id)


def _has_hours(document: Document) -> bool:
    return document.kind in COLUMNS and bool(document.inputs and document.lines)


def _hours_or_404(document: Document) -> MonthHours:
    if _has_hours(document) and (hours := billed_hours(recorded_inputs(document))):
        return hours
    raise Http404


def _behind_the_price(document: Document) -> dict[str, Any]:
    def day_url(day: date) -> str:
        return reverse("cabinet:why_day", args=[document.contract_id, document.pk, day.day])

    month = recorded_inputs(document)
    found: dict[str, Any] = {"has_group_b": any(site.group == "b" for site in month.sites)}
    if document.kind != Document.Kind.PURCHASE:
        found["error"] = forecast_error(month, document.quote)
    if hours := billed_hours(month):
        found["table"] = Readings(
            title="Обсяги за добами",
            scale="days",
            readings=hours.days(),
            wanted=COLUMNS[document.kind],
            total=hours.total(),
            link=lambda reading: day_url(reading.day),
        )
    return found


urlpatterns = [
    path("documents/<int:document_id>/why/", why, name="why"),
    path("documents/<int:document_id>/why/days/<int:number>/", why_day, name="why_day"),
    path("documents/<int:document_id>/why/hours.<slug:extension>", why_file, name="why_file"),
]
