from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.documents.pdf.late_working import LateWorking
from billing.models import Document
from billing.queries import list_documents
from billing.sanctions.late_charges import accrued_so_far
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page

LATEST_DOCUMENTS = 12


@contract_page()
def late_charges(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    accrual = accrued_so_far(contract, today=today)
    context = {
        "today": today,
        "accrual": accrual,
        "working": LateWorking.of(accrual.charges),
        "documents": list_documents(contract).filter(kind=Document.Kind.PENALTY)[:LATEST_DOCUMENTS],
    }
    return render(request, "cabinet/late/page.html", context)


urlpatterns = [path("late-charges/", late_charges, name="late_charges")]
