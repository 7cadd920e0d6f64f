"""All that a replay starts from, for any number of contracts in two queries."""

from collections.abc import Collection
from dataclasses import dataclass, field

from billing.books.rows import FundRow
from billing.models import Document, Fund
from billing.models.documents import BULKY
from core.bulk import Ids


@dataclass(frozen=True)
class History:
    documents: list[Document] = field(default_factory=list)  # in the order of issue
    payments: list[FundRow] = field(default_factory=list)  # booked, and not reversed


def load_histories(contract_ids: Collection[int]) -> dict[int, History]:
    """By contract id."""
    found = {pk: History() for pk in contract_ids}
    if not found:
        return found
    for document in Document.objects.filter(contract__in=found).defer(*BULKY).order_by("pk"):
        found[document.contract_id].documents.append(document)
    standing = Fund.objects.filter(contract__in=Ids(found), reversed_date=None)
    for fund in FundRow.read(standing.exclude(payment=None).exclude(booked_date=None)):
        found[fund.contract_id].payments.append(fund)
    return found
