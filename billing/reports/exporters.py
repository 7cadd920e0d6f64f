"""The books as tables: documents, balances and held months."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from operator import itemgetter

from django.db.models import Sum

from billing.models import Document, Entry, Fine, Hold, Purse
from contracts.models import Contract
from core.exact import ZERO, to_kwh
from market.importers.kinds import Export, Rows


def _documents() -> Rows:
    documents = Document.objects.order_by("contract__number", "issued_date", "pk").values_list(
        *("contract__number", "kind", "month", "number", "issued_date", "due_date"),
        *("volume_wh", "net", "vat", "total", "dated"),
    )
    for contract, kind, month, number, issued, due, wh, *rest in documents.iterator():
        kwh = None if wh is None else to_kwh(wh)
        yield (contract, kind, f"{month:%Y-%m}", number, "issued", issued, due, kwh, *rest)
    proposed = Fine.objects.filter(status=Fine.Status.PROPOSED).order_by(
        "contract__number", "month"
    )
    for contract, month, day, amount in proposed.values_list(
        "contract__number", "month", "proposed_date", "amount"
    ):
        about = (contract, "fine", f"{month:%Y-%m}", "", "proposed")
        yield (*about, day, None, None, amount, ZERO, amount, day)


def _balances() -> Rows:
    contracts = Contract.objects.order_by("number")
    for number, *balances in contracts.values_list(
        "number", "account__energy", "account__sanctions"
    ):
        yield (number, *(balance or ZERO for balance in balances))


def _holds(without: Sequence[str] = Hold.SANCTION_STEPS) -> Rows:
    holds = Hold.objects.exclude(step__in=without).order_by("contract__number", "month", "pk")
    rows = holds.values_list("contract__number", "month", "reason")
    for (contract, month), steps in groupby(rows, itemgetter(0, 1)):
        reasons = dict.fromkeys(reason for *_, reason in steps)
        yield (contract, f"{month:%Y-%m}", "; ".join(reasons))


DOCUMENTS = Export(
    "documents",
    "Документи",
    (
        *("contract", "kind", "month", "number", "status", "issued", "due"),
        *("kwh", "net", "vat", "total", "dated"),
    ),
    _documents,
)
BALANCES = Export("balances", "Сальдо", ("contract", "energy", "sanctions"), _balances)
HOLDS = Export("holds", "Затримані розрахунки", ("contract", "month", "reason"), _holds)
ALL_HOLDS = replace(HOLDS, rows=lambda: _holds(without=()))


def balances_export(day: date) -> Export:
    """At the end of that day, from the ledger."""

    def rows() -> Rows:
        entries = Entry.objects.filter(transaction__date__lte=day, account__in=Purse.values)
        sums = entries.values_list("transaction__contract", "account").annotate(Sum("amount"))
        debits = {(pk, purse): amount for pk, purse, amount in sums}
        for pk, number in Contract.objects.order_by("number").values_list("pk", "number"):
            yield (number, *(ZERO - debits.get((pk, purse), ZERO) for purse in Purse.values))

    return replace(BALANCES, rows=rows)
