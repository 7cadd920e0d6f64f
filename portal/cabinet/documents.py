from io import BytesIO

from django.core.paginator import Paginator
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils import timezone

from billing.pdf.store import file_name, pdf_of
from billing.queries import documents_of
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page

PAGE_SIZE = 20


@contract_page()
def documents(request: CabinetRequest, contract: Contract) -> HttpResponse:
    page = Paginator(documents_of(contract), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cabinet/documents.html", {"page": page, "today": timezone.localdate()})


@contract_page()
def document_pdf(request: CabinetRequest, contract: Contract, document_id: int) -> FileResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    return FileResponse(BytesIO(pdf_of(document)), as_attachment=True, filename=file_name(document))


@contract_page()
def document_page(request: CabinetRequest, contract: Contract, document_id: int) -> HttpResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    context = {"page": [document], "today": timezone.localdate()}
    return render(request, "cabinet/documents.html", context)


urlpatterns = [
    path("documents/<int:document_id>/", document_page, name="document"),
    path("documents/", documents, name="documents"),
    path("documents/<int:document_id>/pdf/", document_pdf, name="document_pdf"),
]
