"""All that a replay starts from, for any number of contracts in three queries."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from billing.books.rows import FundRow
from billing.models import Document, Fund, LateReceipt
from billing.models.documents import BULKY
from core.bulk import Ids


@dataclass(frozen=True)
class History:
    documents: list[Document] = field(default_factory=list)  # in the order of issue
    payments: list[FundRow] = field(default_factory=list)  # booked, and not reversed
    due_dates: dict[int, date] = field(default_factory=dict)  # moved ones, by document id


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
    for contract_id, due_dates in load_moved_due_dates(found).items():
        found[contract_id].due_dates.update(due_dates)
    return found


def load_moved_due_dates(contract_ids: Collection[int]) -> dict[int, dict[int, date]]:
    """By contract id, then by document id."""
    found: dict[int, dict[int, date]] = {pk: {} for pk in contract_ids}
    receipts = LateReceipt.objects.filter(document__contract__in=Ids(found))
    for contract_id, pk, day in receipts.values_list("document__contract", "pk", "due_date"):
        if day:
            found[contract_id][pk] = day
    return found
