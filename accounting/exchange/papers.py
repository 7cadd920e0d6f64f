"""The file that a dispatch carries."""

from accounting.models import Dispatch
from billing.documents.file_names import clean_file_name
from billing.documents.pdf.store import fetch_pdf
from billing.models import Document
from contracts.models import AmendmentPdf
from lifecycle.amending.sheet import fetch_amendment_pdf


class NotReadyError(Exception):
    pass


def fetch_paper(dispatch: Dispatch) -> bytes:
    """The same bytes every time."""
    if isinstance(paper := dispatch.paper, Document):
        return fetch_pdf(paper)
    content = fetch_amendment_pdf(paper)
    if not AmendmentPdf.objects.filter(amendment=paper).exists():
        raise NotReadyError("У PDF угоди ще бракує ринкових цін або тарифів")
    return content


def name_paper(dispatch: Dispatch) -> str:
    return clean_file_name(f"{dispatch.number}_{dispatch.dated}.pdf")
