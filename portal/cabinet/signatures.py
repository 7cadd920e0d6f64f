from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from billing.documents.signatures import SignatureForm, attach_signature
from billing.models import SignatureFile
from contracts.access import Action
from contracts.models import Contract
from core import uploads
from portal.cabinet.guard import CabinetRequest, contract_page


@contract_page(writes=Action.SIGN)
def signatures(request: CabinetRequest, contract: Contract, document_id: int) -> HttpResponse:
    document = get_object_or_404(contract.documents, pk=document_id)
    form = SignatureForm(request.POST if request.method == "POST" else None, request.FILES or None)
    if form.is_valid():
        try:
            attach_signature(document, file=form.cleaned_data["file"], user=request.user)
        except ValidationError as refusal:
            form.add_error("file", refusal)
        else:
            messages.success(request, "Файл підпису збережено.")
            return redirect("cabinet:document", contract.pk, document.pk)
    return render(request, "cabinet/signatures.html", {"document": document, "form": form})


@contract_page()
def signature_file(request: CabinetRequest, contract: Contract, signature_id: int) -> FileResponse:
    row = get_object_or_404(SignatureFile, document__contract=contract, pk=signature_id)
    return uploads.attachment(row.file, stem=row.file_stem)


urlpatterns = [
    path("documents/<int:document_id>/signatures/", signatures, name="signatures"),
    path("documents/signatures/<int:signature_id>/", signature_file, name="signature_file"),
]
