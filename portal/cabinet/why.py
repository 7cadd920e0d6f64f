"""«Чому така сума»: from a document's total down to its hours."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path

from billing.analysis.breakdown import break_down
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page


@contract_page()
def why(request: CabinetRequest, contract: Contract, document_id: int) -> HttpResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    priced = document if document.lines else document.basis or document
    context = {"document": document, "priced": priced, "lines": break_down(priced)}
    return render(request, "cabinet/why/page.html", context)


urlpatterns = [path("documents/<int:document_id>/why/", why, name="why")]
