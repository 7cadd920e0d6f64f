from datetime import date
from io import BytesIO
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils import timezone

from billing.documents import reviews
from billing.documents.archive import archive_of
from billing.documents.corrected import latest_correction, whole_month
from billing.documents.file_names import clean_file_name
from billing.documents.payment_details import details_for
from billing.documents.qr import payment_code
from billing.documents.queries import covers_of, find_documents, related_documents
from billing.hourly_detail import has_hourly_detail, workbook_name, workbook_of
from billing.models import Document
from billing.pdf.sheet import Sheet
from billing.pdf.store import file_name, pdf_of
from billing.queries import documents_of, dues_of
from billing.sanctions.late_charges import accrued_so_far
from contracts.access import Action
from contracts.models import Contract
from contracts.rules import load_rules
from portal.cabinet.documents_forms import DisputeForm, FilterForm
from portal.cabinet.guard import CabinetRequest, contract_page

PAGE_SIZE = 20


@contract_page()
def documents(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, form = timezone.localdate(), FilterForm(request.GET, contract)
    found = reviews.with_reviews(_found(contract, form))
    context = {
        "form": form,
        "page": Paginator(found, PAGE_SIZE).get_page(request.GET.get("page")),
        "dues": dues_of(contract, today=today),
        "today": today,
        "timetable": load_rules().timetable,
    }
    return render(request, "cabinet/documents.html", context)


@contract_page()
def documents_zip(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    try:
        archive = archive_of(_found(contract, FilterForm(request.GET, contract)))
    except ValidationError as refusal:
        messages.error(request, refusal.messages[0])
        return redirect(reverse("cabinet:documents", args=[contract.pk], query=request.GET))
    name = clean_file_name(f"Документи_{contract.number}.zip")
    return FileResponse(archive, as_attachment=True, filename=name)


@contract_page(writes=Action.REVIEW_DOCUMENTS)
def document_page(request: CabinetRequest, contract: Contract, document_id: int) -> HttpResponse:
    document = get_object_or_404(documents_of(contract), pk=document_id)
    today, form = timezone.localdate(), DisputeForm()
    if request.method == "POST":
        form = DisputeForm(request.POST)
        if _review(request, document, form, today):
            return redirect("cabinet:document", contract.pk, document.pk)
    context = {
        "document": document,
        "sheet": Sheet(document),
        "whole": Sheet(whole_month(document)),
        "later": latest_correction(document),
        "has_hourly_detail": has_hourly_detail(document),
        "signature_files": document.signature_files.select_related("author"),
        "covers": covers_of(document),
        "related": reviews.with_reviews(related_documents(document)),
        "form": form,
        "today": today,
    }
    context |= _payment_context(document, today) | _review_context(document, today)
    return render(request, "cabinet/document.html", context)


@contract_page()
def document_pdf(request: CabinetRequest, contract: Contract, document_id: int) -> FileResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    return FileResponse(BytesIO(pdf_of(document)), as_attachment=True, filename=file_name(document))


@contract_page()
def document_hours(request: CabinetRequest, contract: Contract, document_id: int) -> FileResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    if not has_hourly_detail(document):
        raise Http404
    workbook = BytesIO(workbook_of(document))
    return FileResponse(workbook, as_attachment=True, filename=workbook_name(document))


def _found(contract: Contract, form: FilterForm) -> QuerySet[Document]:
    if not form.is_valid():
        return documents_of(contract).none()
    return find_documents(contract, today=timezone.localdate(), **form.cleaned_data)


def _review(request: CabinetRequest, act: Document, form: DisputeForm, today: date) -> bool:
    """Whether it was recorded. If not, the page says why."""
    try:
        if "accept" in request.POST:
            reviews.accept_act(act, user=request.user, today=today)
            messages.success(request, f"Акт № {act.number} погоджено.")
        elif form.is_valid():
            comment = form.cleaned_data["comment"]
            reviews.dispute_act(act, user=request.user, comment=comment, today=today)
            messages.success(request, "Заперечення надіслано постачальникові.")
        else:
            return False
    except ValidationError as refusal:
        messages.error(request, refusal.messages[0])
        return False
    return True


def _payment_context(document: Document, today: date) -> dict[str, Any]:
    demand = getattr(document, "demand", None)
    if demand is None or not demand.outstanding:
        return {}
    payment = details_for(document, demand.outstanding)
    context: dict[str, Any] = {"demand": demand, "payment": payment, "code": payment_code(payment)}
    if demand.is_overdue(today):
        context["accrual"] = accrued_so_far(document.contract, today=today, invoice=document)
    return context


def _review_context(document: Document, today: date) -> dict[str, Any]:
    timetable = load_rules().timetable
    return {
        "timetable": timetable,
        "review": reviews.review_state(document, today=today, timetable=timetable),
        "deadline": reviews.answer_deadline(document, timetable=timetable),
        "remarks": document.remarks.select_related("author"),
    }


urlpatterns = [
    path("documents/", documents, name="documents"),
    path("documents/zip/", documents_zip, name="documents_zip"),
    path("documents/<int:document_id>/", document_page, name="document"),
    path("documents/<int:document_id>/pdf/", document_pdf, name="document_pdf"),
    path("documents/<int:document_id>/xlsx/", document_hours, name="document_hours"),
]
