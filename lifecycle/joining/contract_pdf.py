"""The text of a contract that came from an application. It is rendered once, like a document."""

from hashlib import sha256
from io import BytesIO

from django.core.files.base import ContentFile
from django.db import transaction
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string

from billing.documents.file_names import clean_file_name
from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.sealing import seal
from billing.documents.pdf.store import read_stored_file
from contracts.models import Application, Contract, ContractPdf, Supplier
from core.database import lock
from offers.authoring.announced import list_announced_changes
from offers.authoring.description import describe
from offers.catalogue import Catalogue


def contract_pdf(contract: Contract) -> bytes:
    return read_stored_file(_stored(contract))


def store_new_contracts() -> None:
    """Soon after conclusion, before either party's details can change."""
    for contract in Contract.objects.filter(application__isnull=False, pdf=None):
        _stored(contract)


@transaction.atomic
def _stored(contract: Contract) -> ContractPdf:
    lock(f"contract-pdf:{contract.pk}")
    if found := ContractPdf.objects.filter(contract=contract).first():
        return found
    content = seal(_render(contract))
    stored = ContractPdf(contract=contract, sha256=sha256(content).hexdigest())
    stored.file.save(f"{contract.pk}.pdf", ContentFile(content))
    return stored


def _render(contract: Contract) -> bytes:
    application, catalogue = Application.objects.get(contract=contract), Catalogue()
    version = catalogue.version(application.version.offer_id, contract.start_date)
    context = {
        "application": application,
        "contract": contract,
        "supplier": Supplier.objects.first(),
        "version": version,
        "sections": describe(version.terms),
        "changes": list_announced_changes(catalogue, version),
    }
    return to_pdf(render_to_string("billing/pdf/contract.html", context))


def contract_download(contract: Contract) -> FileResponse:
    """An imported contract was made elsewhere, and has no text here."""
    get_object_or_404(Application, contract=contract)
    name = clean_file_name(f"Договір_{contract.number}.pdf")
    return FileResponse(BytesIO(contract_pdf(contract)), as_attachment=True, filename=name)
