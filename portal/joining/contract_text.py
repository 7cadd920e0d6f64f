from io import BytesIO

from django.http import FileResponse
from django.shortcuts import get_object_or_404

from billing.documents.file_names import clean_file_name
from billing.pdf.contracts import contract_pdf
from contracts.models import Application, Contract


def contract_download(contract: Contract) -> FileResponse:
    """An imported contract was made elsewhere, and has no text here."""
    get_object_or_404(Application, contract=contract)
    name = clean_file_name(f"Договір_{contract.number}.pdf")
    return FileResponse(BytesIO(contract_pdf(contract)), as_attachment=True, filename=name)
