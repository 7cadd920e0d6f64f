"""Rechecks the tax documents against the ledger and the acts, which they were not copied from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice

from django.db.models import Q, Sum

from accounting.models import TaxDocument, TaxSource
from accounting.models.tax import TaxLine
from accounting.tax.position import BILLED, SETTLED
from accounting.tax.records import UNTAXED
from accounting.tax.registration import list_standing
from accounting.tax.uses import CREDIT, ENERGY
from billing.models import Document, Entry, Purse, Transaction
from billing.models.kinds import ACT_KINDS
from billing.queries import list_standing_write_offs, unpaid_demands
from contracts.models import Contract, Supplier
from core.exact import ZERO, to_kwh
from core.formats import format_month, format_uah

KOPECK, CHUNK = Decimal("0.01"), 500


def check_tax_documents() -> Iterator[str]:
    """Contracts that wait to be worked out under a new start or method are left for next time."""
    if (start := Supplier.objects.values_list("tax_start", flat=True).first()) is None:
        return
    marks = TaxSource.objects.filter(key=UNTAXED, purse=Purse.ENERGY, date=start)
    contracts = iter(Contract.objects.filter(pk__in=marks.values("contract")).order_by("pk"))
    while chunk := list(islice(contracts, CHUNK)):
        sources, documents = defaultdict(list), defaultdict(list)
        own = Q(contract__in=chunk, purse=Purse.ENERGY)
        for source in TaxSource.objects.filter(own):
            sources[source.contract_id].append(source)
        for document in list_standing().filter(own).defer("xml"):
            documents[document.contract_id].append(document)
        received, months = _sum_receipts(chunk, start), _list_paid_months(chunk)
        for contract in chunk:
            pk = contract.pk
            found = [
                *_check_total(documents[pk], sources[pk], received.get(pk, ZERO)),
                *_check_months(documents[pk], sources[pk], months[pk]),
            ]
            yield from (f"{contract}: {finding}" for finding in found)


def _check_total(
    documents: Sequence[TaxDocument], sources: Sequence[TaxSource], received: Decimal
) -> Iterator[str]:
    """The documents total what came since the start, less what was refunded or is not taxed."""
    kept = received
    for source in (each for each in sources if each.key != UNTAXED):
        taxed = {line[1] for line in source.lines}
        for use, amount in source.shares.items():
            if source.key.startswith(BILLED):
                kept += Decimal(amount)
            elif use not in taxed and use.partition(":")[0] not in (ENERGY, CREDIT):
                kept -= Decimal(amount)
    if (total := sum((each.total for each in documents), ZERO)) != kept:
        yield (
            f"податкові документи дають {format_uah(total)},"
            f" а оподатковуваних коштів {format_uah(kept)}"
        )


def _check_months(
    documents: Sequence[TaxDocument],
    sources: Sequence[TaxSource],
    months: dict[date, list[Document]],
) -> Iterator[str]:
    """A month paid wholly by taxed money comes to its acts, as nearly as kopecks allow."""
    lines: dict[str, list[TaxLine]] = defaultdict(list)
    invoices: dict[str, set[int]] = defaultdict(set)
    for document in documents:
        for line in document.lines:
            lines[line.use].append(line)
            invoices[line.use].add(document.corrects_id or document.pk)
    untaxed = {use for each in sources if each.key == UNTAXED for use in each.shares}
    for month, acts in months.items():
        use = f"{ENERGY}:{month:%Y-%m}"
        if {use, f"{SETTLED}:{use}"} & untaxed:
            continue
        rows, priced = lines[use], [line for line in acts[-1].quote.lines if line.amount]
        slack = KOPECK * len(invoices[use])
        is_sound = sum(row.total for row in rows) == sum(act.total for act in acts)
        net = sum((row.net for row in rows), ZERO) - sum(act.net for act in acts)
        is_sound &= abs(net) <= slack
        if priced and acts[-1].quote.net > 0:
            kwh = sum((row.kwh or ZERO for row in rows), ZERO)
            kwh -= sum(to_kwh(line.volume_wh) for line in priced)
            cheapest = min(abs(line.price.value) for line in priced)
            is_sound &= abs(kwh) * cheapest <= (slack + KOPECK) * len(priced)
        if not is_sound:
            yield f"рядки податкових накладних за {format_month(month)} не відповідають актам"


def _sum_receipts(contracts: Sequence[Contract], start: date) -> dict[int, Decimal]:
    paid = Q(transaction__kind=Transaction.Kind.PAYMENT, transaction__payment__date__gte=start)
    entries = Entry.objects.filter(transaction__contract__in=contracts, account=Purse.ENERGY)
    sums = entries.filter(paid).values_list("transaction__contract").annotate(Sum("amount"))
    received = defaultdict(Decimal, {pk: -debit for pk, debit in sums})
    # A smaller set-off takes back no more than was set off since the start.
    by_month: dict[tuple[int, date], Decimal] = defaultdict(Decimal)
    offsets = Document.objects.filter(contract__in=contracts, kind="offset", issued_date__gte=start)
    for pk, month, total in offsets.order_by("pk").values_list("contract", "month", "total"):
        by_month[pk, month] = max(by_month[pk, month] + total, ZERO)
    for (pk, _), total in by_month.items():
        received[pk] += total
    return received


def _list_paid_months(contracts: Sequence[Contract]) -> dict[int, dict[date, list[Document]]]:
    debts = unpaid_demands().filter(contract__in=contracts, purse=Purse.ENERGY)
    given_up = list_standing_write_offs().filter(contract__in=contracts, purse=Purse.ENERGY)
    unpaid = {key for each in (debts, given_up) for key in each.values_list("contract", "month")}
    found: dict[int, dict[date, list[Document]]] = defaultdict(lambda: defaultdict(list))
    acts = Document.objects.filter(contract__in=contracts, kind__in=ACT_KINDS)
    for act in acts.defer("inputs", "parties", "details").order_by("pk"):
        if (act.contract_id, act.month) not in unpaid:
            found[act.contract_id][act.month].append(act)
    return found
