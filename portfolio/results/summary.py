"""Volume, revenue, payments and debt by month, in the cuts that the regulator asks about."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import IO, NamedTuple

import numpy as np
from django.db.models import Max, Min, Sum

from billing.documents.site_sums import split_act_by_network
from billing.models import Entry, Transaction
from billing.reports.site_months import find_latest_acts
from contracts.models import Contract, Site
from core.bulk import Ids
from core.exact import ZERO, Arithmetic, to_kwh
from core.hours import last_day_of, months_between
from market.importers.kinds import Export, Rows
from portfolio.results.months import list_closed_months
from tables.writing import write_sheets


class Cell(NamedTuple):
    operator: str
    voltage_class: str
    group: str
    category: str


CUTS = {
    "operator": "Оператор",
    "voltage_class": "Клас напруги",
    "group": "Група",
    "category": "Категорія",
}
FIGURES = {
    "consumers": "Споживачів",
    "sites": "Об’єктів",
    "kwh": "Обсяг, кВт·год",
    "net": "Нараховано без ПДВ, грн",
    "total": "Нараховано з ПДВ, грн",
    "paid": "Сплачено, грн",
    "debt": "Борг на кінець місяця, грн",
    "credit": "Переплата на кінець місяця, грн",
}
LABELS = {"group": {"a": "а", "b": "б"}, "category": dict(Contract.Category.choices)}


@dataclass
class Sums:
    consumers: set[int] = field(default_factory=set)  # those that were supplied
    sites: set[str] = field(default_factory=set)  # their EICs
    wh: int = 0
    money: list[Decimal] = field(default_factory=lambda: [ZERO] * 5)  # as in `FIGURES`

    def add(self, other: "Sums") -> None:
        self.consumers |= other.consumers
        self.sites |= other.sites
        self.wh += other.wh
        self.money = [mine + theirs for mine, theirs in zip(self.money, other.money, strict=True)]


def summarise_month(month: date) -> dict[Cell, Sums]:
    """Money belongs to a contract, so it is spread over its cells as the month's act is."""
    consumers = dict(Contract.objects.values_list("pk", "consumer"))
    categories = dict(Contract.objects.values_list("pk", "category"))
    cells: dict[Cell, Sums] = defaultdict(Sums)
    weights: dict[int, dict[Cell, int]] = defaultdict(lambda: defaultdict(int))
    for act in find_latest_acts(month, month).iterator(500):
        consumer_id, category = consumers[act.contract_id], categories[act.contract_id]
        groups = {site["eic"]: site["group"] for site in act.inputs.get("sites", ())}
        for (eic, operator, voltage_class), own in split_act_by_network(act).items():
            cell = Cell(operator, voltage_class, groups[eic], category)
            cells[cell].add(Sums({consumer_id}, {eic}, own.wh, [own.net, own.total, *[ZERO] * 3]))
            weights[act.contract_id][cell] += max(int(own.total * 100), 0)
    entries = Entry.objects.filter(
        account=Entry.Account.ENERGY, transaction__date__lte=last_day_of(month)
    )
    receipts = entries.filter(
        transaction__kind=Transaction.Kind.PAYMENT, transaction__date__gte=month
    )
    debits, received = (
        dict(rows.values_list("transaction__contract").annotate(Sum("amount")))
        for rows in (entries, receipts)
    )
    with_money = {pk for pk, debit in debits.items() if debit or received.get(pk)}
    for site in Site.objects.filter(contract__in=Ids(with_money - weights.keys())).order_by("pk"):
        then = site.terms_on(month)
        cell = Cell(then.operator, then.voltage_class, then.group, categories[site.contract_id])
        weights[site.contract_id][cell] += site.expected_wh
    for pk in with_money:
        own_cells = weights[pk] or {Cell("", "", "", categories[pk]): 1}
        sums = (-received.get(pk, ZERO), max(debits[pk], ZERO), max(-debits[pk], ZERO))
        parts = [_spread(amount, list(own_cells.values())) for amount in sums]
        for cell, *money in zip(own_cells, *parts, strict=True):
            cells[cell].add(Sums(money=[ZERO, ZERO, *money]))
    return cells


def _spread(amount: Decimal, weights: Sequence[int]) -> list[Decimal]:
    if len(weights) == 1:
        return [amount]
    kopecks = Arithmetic().spread(int(amount * 100), np.array(weights, dtype=object))
    return [Decimal(part).scaleb(-2) for part in kopecks.tolist()]


def summarise(first: date, last: date) -> dict[date, dict[Cell, Sums]]:
    """Each whole month that the period touches, from the books' first to their last.

    An act may be posted after its month, or not at all if it is for zero.
    """
    posted = Transaction.objects.aggregate(Min("date"), Max("date")).values()
    if not (known := [*filter(None, posted), *list_closed_months(first, last)]):
        return {}
    months = months_between(max(first, min(known)), min(last, max(known)))
    return {month: summarise_month(month) for month in months}


def list_rows(months: dict[date, dict[Cell, Sums]], cuts: Sequence[str], *, labelled: bool) -> Rows:
    for month, cells in months.items():
        groups: dict[tuple[str, ...], Sums] = defaultdict(Sums)
        for cell, sums in cells.items():
            groups[tuple(getattr(cell, cut) for cut in cuts)].add(sums)
        for names, sums in sorted(groups.items()):
            pairs = zip(cuts, names, strict=True)
            shown = [LABELS.get(cut, {}).get(name, name) or "не вказано" for cut, name in pairs]
            about = (f"{month:%m.%Y}", *shown) if labelled else (f"{month:%Y-%m}", *names)
            yield (*about, len(sums.consumers), len(sums.sites), to_kwh(sums.wh), *sums.money)


def write_summary(first: date, last: date, out: IO[bytes]) -> list[str]:
    """A consumer with sites in two cells counts in both, so each cut has a sheet of its own."""
    months = summarise(first, last)
    sheets = {"Разом": [], **{title: [cut] for cut, title in CUTS.items()}, "Докладно": list(CUTS)}
    write_sheets(
        out,
        [
            (
                title,
                ["Місяць", *(CUTS[cut] for cut in cuts), *FIGURES.values()],
                list_rows(months, cuts, labelled=True),
            )
            for title, cuts in sheets.items()
        ],
    )
    return []


def summary_export(first: date, last: date) -> Export:
    def rows() -> Rows:
        yield from list_rows(summarise(first, last), list(CUTS), labelled=False)

    writers = {".xlsx": lambda out: write_summary(first, last, out)}
    return Export("summary", "Зведення", ("month", *CUTS, *FIGURES), rows, writers=writers)
