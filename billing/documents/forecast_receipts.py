"""A forecast's receipt as a PDF. Like a document's, it is rendered and sealed once."""

from hashlib import sha256
from io import BytesIO

from django.core.files.base import ContentFile
from django.db import transaction
from django.http import FileResponse, Http404
from django.template.loader import render_to_string

from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.sealing import seal
from billing.documents.pdf.store import read_stored_file
from contracts.forecast_notices import RECEIPT
from contracts.models import Forecast, ForecastPdf, Supplier
from contracts.rules import load_rules
from contracts.supply import load_agreement
from contracts.windows import find_window
from core import series
from core.database import lock
from core.formats import format_kwh
from core.hours import DAY, Period
from notices.models import Notice
from notices.wiring import Attachment


def download_receipt(forecast: Forecast) -> FileResponse:
    if not forecast.is_declared:  # Nobody sent the supplier's estimate.
        raise Http404
    return FileResponse(BytesIO(_fetch(forecast)), as_attachment=True, filename=_name(forecast))


def attach_receipt(notice: Notice) -> list[Attachment]:
    if notice.event != RECEIPT.name:
        return []
    forecast = Forecast.objects.get(pk=notice.key.rpartition(":")[2])
    return [Attachment(_name(forecast), _fetch(forecast), "application/pdf")]


def _name(forecast: Forecast) -> str:
    return f"receipt-{forecast.receipt_number}-{forecast.month:%Y-%m}.pdf"


@transaction.atomic
def _fetch(forecast: Forecast) -> bytes:
    lock(f"forecast-pdf:{forecast.pk}")
    if stored := ForecastPdf.objects.filter(forecast=forecast).first():
        return read_stored_file(stored)
    content = seal(_render(forecast))
    stored = ForecastPdf(forecast=forecast, sha256=sha256(content).hexdigest())
    stored.file.save(f"{forecast.pk}.pdf", ContentFile(content))
    return content


def _render(forecast: Forecast) -> bytes:
    site, rules = forecast.site, load_rules()
    supply = load_agreement(site.contract, rules).supply(forecast.month)
    is_supplied = supply and site in supply.sites  # Supply may have ended since.
    window = find_window(site, supply, rules.timetable) if supply and is_supplied else None
    days = []
    if forecast.hours is not None:
        hours = series.unpack(forecast.hours)
        for day in forecast.period.days():
            own = hours[Period(day, day + DAY).hours].tolist()
            days.append((day, sum(own), "; ".join(map(format_kwh, own))))
    context = {
        "sent": forecast,
        "contract": site.contract,
        "supplier": Supplier.objects.first(),
        "deadline": window and window.deadline_of(forecast),
        "days": days,
    }
    return to_pdf(render_to_string("billing/pdf/forecast_receipt.html", context))
