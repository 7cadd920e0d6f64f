"""The documents issued in a period, for the supplier's accounting system."""

from datetime import date
from typing import Any

from django.db.models import Count, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce

from billing.models import Document, PeriodLock, Reissue, Transaction
from core.exact import to_kwh
from core.hours import DAY
from market.importers.kinds import Export, Rows

MONEY = {"net": "Без ПДВ", "vat": "ПДВ", "withheld": "Утримано", "total": "Разом"}
COLUMNS = {
    "name": "Контрагент",
    "edrpou": "Код",
    "vat_number": "ІПН",
    "contract": "Договір",
    "kind": "Вид",
    "number": "Номер",
    "date": "Дата",
    "month": "Місяць",
    "kwh": "кВт·год",
    **MONEY,
}
KIND_LABELS = dict(Document.Kind.choices)


def register(first_day: date, last_day: date) -> QuerySet[Document, tuple[Any, ...]]:
    """For `register_rows`. The counterparty is as the document names it, whatever changed since."""
    latest = Reissue.objects.filter(document=OuterRef("pk")).order_by("-edition")
    printed = (KT(f"parties__consumer__{name}") for name in ("name", "edrpou", "vat_number"))
    party = (Coalesce(Subquery(latest.values_list(each)[:1]), each) for each in printed)
    issued = _issued(first_day, last_day).order_by("dated", "pk")
    return issued.values_list(
        *party, "contract__number", "kind", "number", "dated", "month", "volume_wh", *MONEY
    )


def register_rows(found: Any, *, labelled: bool = False) -> Rows:
    for name, code, vat_number, contract, kind, number, day, month, wh, *money in found:
        yield (
            *(name, code, vat_number, contract, KIND_LABELS[kind] if labelled else kind),
            *(number, day, f"{month:%m.%Y}" if labelled else f"{month:%Y-%m}"),
            *(None if wh is None else to_kwh(wh), *money),
        )


def register_totals(first_day: date, last_day: date) -> Rows:
    """Kind, count, kWh and `MONEY`. An invoice repeats its act, so kinds are never added up."""
    sums = (Sum(name) for name in ("volume_wh", *MONEY))
    grouped = _issued(first_day, last_day).values_list("kind").annotate(Count("pk"), *sums)
    return [
        (KIND_LABELS[kind], count, None if wh is None else to_kwh(int(wh)), *money)
        for kind, count, wh, *money in grouped.order_by("kind")
    ]


def register_export(first_day: date, last_day: date) -> Export:
    found = register(first_day, last_day)
    return Export(
        "register", "Реєстр документів", list(COLUMNS), lambda: register_rows(found.iterator())
    )


def _issued(first_day: date, last_day: date) -> QuerySet[Document]:
    """One that came after its period was locked stands where the ledger has it."""
    found = Document.objects.filter(dated__range=(first_day, last_day))
    if not (days := [day + DAY for day in PeriodLock.objects.values_list("last_day", flat=True)]):
        return found
    own = Transaction.objects.exclude(kind__in=[Transaction.Kind.REFUND, Transaction.Kind.PAYOUT])
    postponed = own.filter(date__in=days, date__gt=F("document__dated"))
    moved = dict(postponed.values_list("document", "date"))
    moved_in = [pk for pk, day in moved.items() if first_day <= day <= last_day]
    return found.exclude(pk__in=moved) | Document.objects.filter(pk__in=moved_in)
