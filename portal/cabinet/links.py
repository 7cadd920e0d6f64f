from django.urls import reverse

from billing.models import Document
from notices.models import Notice


def page_of(notice: Notice) -> str:
    """Where a letter leads: to the document that it is about, or else to the cabinet's start."""
    found = Document.objects.filter(number=notice.document_number, contract=notice.contract_id)
    if pk := found.values_list("pk", flat=True).first():
        return reverse("cabinet:document", args=[notice.contract_id, pk])
    return reverse("cabinet:start")
