from datetime import date
from io import BytesIO
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils import timezone

from billing.documents import reviews
from billing.documents.archive import stream_archive
from billing.documents.corrected import latest_correction, whole_month
from billing.documents.hourly_detail import fetch_workbook, has_hourly_detail, workbook_name
from billing.documents.payment_details import make_payment_details
from billing.documents.payment_file import list_unpaid_invoices
from billing.documents.pdf.sheet import Sheet
from billing.documents.pdf.store import download_pdf
from billing.documents.qr import payment_code
from billing.documents.queries import list_covers, related_documents
from billing.documents.register import write_register
from billing.documents.requests import list_turns
from billing.models import Document
from billing.queries import list_documents, sum_dues
from billing.sanctions.late_charges import accrued_so_far
from contracts.access import Action, may
from contracts.models import Contract
from contracts.rules import load_rules
from portal.cabinet.documents_forms import DisputeForm, FilterForm
from portal.cabinet.guard import CabinetRequest, contract_page, list_company_contracts
from portal.cabinet.requests import describe_receipt

PAGE_SIZE = 20


@contract_page()
def documents(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, company = timezone.localdate(), list_company_contracts(request)
    form = FilterForm(request.GET, contract, company)
    found, timetable = reviews.with_reviews(form.find(today)), load_rules().timetable
    may_accept = all(
        may(request.membership, each) for each in (Action.REVIEW_DOCUMENTS, Action.SIGN)
    )
    awaiting = reviews.acts_awaiting_answer(contract, today=today, timetable=timetable)
    context = {
        "form": form,
        "page": Paginator(found, PAGE_SIZE).get_page(request.GET.get("page")),
        "dues": sum_dues(contract, today=today),
        "unpaid_count": list_unpaid_invoices(company).count(),
        "offers_acceptance": may_accept and len(awaiting) * len(company) > 1,
        "today": today,
        "timetable": timetable,
    }
    return render(request, "cabinet/documents.html", context)


@contract_page()
def documents_zip(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    today, form = (
        timezone.localdate(),
        FilterForm(request.GET, contract, list_company_contracts(request)),
    )
    try:
        archive = stream_archive(form.find(today), today=today)
    except ValidationError as refusal:
        messages.error(request, refusal.messages[0])
        return redirect(reverse("cabinet:documents", args=[contract.pk], query=request.GET))
    return FileResponse(archive, as_attachment=True, filename=f"Документи_{form.owner}.zip")


@contract_page()
def documents_register(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    today, form = (
        timezone.localdate(),
        FilterForm(request.GET, contract, list_company_contracts(request)),
    )
    if not form.is_valid():  # The list says what is wrong.
        return redirect(reverse("cabinet:documents", args=[contract.pk], query=request.GET))
    register = BytesIO(write_register(form.find(today), today=today))
    return FileResponse(register, as_attachment=True, filename=f"Реєстр_{form.owner}.xlsx")


@contract_page(writes=Action.REVIEW_DOCUMENTS)
def document_page(request: CabinetRequest, contract: Contract, document_id: int) -> HttpResponse:
    own = list_documents(contract).prefetch_related("reissues")
    document = get_object_or_404(own, pk=document_id).as_reissued()
    today, form = timezone.localdate(), DisputeForm()
    if request.method == "POST":
        form = DisputeForm(request.POST, request.FILES)
        if _review(request, document, form, today):
            return redirect("cabinet:document", contract.pk, document.pk)
    context = {
        "document": document,
        "sheet": Sheet(document),
        "whole": Sheet(whole_month(document)),
        "later": latest_correction(document),
        "has_hourly_detail": has_hourly_detail(document),
        "signature_files": document.signature_files.select_related("author"),
        "covers": list_covers(document),
        "related": reviews.with_reviews(related_documents(document)),
        "form": form,
        "today": today,
    }
    context |= _payment_context(document, today) | _review_context(request, document, today)
    return render(request, "cabinet/document.html", context)


@contract_page()
def document_pdf(request: CabinetRequest, contract: Contract, document_id: int) -> FileResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    return download_pdf(document, request.GET.get("edition"))


@contract_page()
def document_hours(request: CabinetRequest, contract: Contract, document_id: int) -> FileResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    if not has_hourly_detail(document):
        raise Http404
    workbook = BytesIO(fetch_workbook(document))
    return FileResponse(workbook, as_attachment=True, filename=workbook_name(document))


def _review(request: CabinetRequest, act: Document, form: DisputeForm, today: date) -> bool:
    """Whether it was recorded. If not, the page says why."""
    try:
        if "accept" in request.POST:
            reviews.accept_act(act, user=request.user, today=today)
            messages.success(request, f"Акт № {act.number} погоджено.")
        elif form.is_valid():
            sent = reviews.dispute_act(act, user=request.user, today=today, **form.cleaned_data)
            messages.success(request, f"Заперечення надіслано. {describe_receipt(sent.request)}")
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
    payment = make_payment_details(document, demand.outstanding)
    context: dict[str, Any] = {"demand": demand, "payment": payment, "code": payment_code(payment)}
    if demand.is_overdue(today):
        context["accrual"] = accrued_so_far(document.contract, today=today, invoice=document)
    return context


def _review_context(request: CabinetRequest, document: Document, today: date) -> dict[str, Any]:
    timetable, asked = load_rules().timetable, list(document.requests.order_by("-pk"))
    review = reviews.review_state(document, today=today, timetable=timetable)
    may_dispute = may(request.membership, Action.REVIEW_DOCUMENTS)
    is_disputable = may_dispute and review not in (None, reviews.ReviewState.ACCEPTED)
    return {
        "timetable": timetable,
        "review": review,
        "deadline": reviews.answer_deadline(document, timetable=timetable),
        "remarks": list_turns(document.remarks.all()),
        "dispute": next((each for each in asked if each.is_dispute), None),
        "requests": [each for each in asked if not each.is_dispute],
        "asks_by_request": may(request.membership, Action.SEND_REQUESTS) and not is_disputable,
    }


urlpatterns = [
    path("documents/", documents, name="documents"),
    path("documents/zip/", documents_zip, name="documents_zip"),
    path("documents/register/", documents_register, name="documents_register"),
    path("documents/<int:document_id>/", document_page, name="document"),
    path("documents/<int:document_id>/pdf/", document_pdf, name="document_pdf"),
    path("documents/<int:document_id>/xlsx/", document_hours, name="document_hours"),
]
