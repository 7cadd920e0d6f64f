"""All that a replay starts from, for any number of contracts in two queries."""

from collections.abc import Collection
from dataclasses import dataclass, field

from billing.models import Document, Fund
from billing.models.documents import BULKY


@dataclass(frozen=True)
class History:
    documents: list[Document] = field(default_factory=list)  # in the order of issue
    payments: list[Fund] = field(default_factory=list)  # booked, and not reversed


def load_histories(contract_ids: Collection[int]) -> dict[int, History]:
    """By contract id."""
    found = {pk: History() for pk in contract_ids}
    for document in Document.objects.filter(contract__in=found).defer(*BULKY).order_by("pk"):
        found[document.contract_id].documents.append(document)
    standing = Fund.objects.filter(contract__in=found, reversed_date=None)
    for fund in standing.exclude(payment=None).exclude(booked_date=None):
        found[fund.contract_id].payments.append(fund)
    return found
