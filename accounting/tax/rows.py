"""The rows that a share of money stands for, and the difference between two sets of rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from accounting.models.tax import REPLACED, REQUANTIFIED, RETURNED, TaxLine
from core.exact import ZERO, Arithmetic


class Item(NamedTuple):
    title: str
    price: Decimal | None
    weight: Decimal


@dataclass(frozen=True, slots=True)
class PriceList:
    """What a use's money buys: its items, in proportion."""

    month: str
    vat_percent: Decimal
    items: Sequence[Item]


def lay_out(use: str, basis: str, total: Decimal, prices: PriceList) -> Iterator[TaxLine]:
    """They add up to `total` exactly. `split_off_vat` gives them their net sums."""
    whole, running, given = sum(item.weight for item in prices.items), ZERO, ZERO
    for item in prices.items:
        running += item.weight
        reached = total if running == whole else (total * 100 * running // whole).scaleb(-2)
        if part := reached - given:
            about = (item.title, prices.month, item.price, prices.vat_percent)
            yield TaxLine(0, use, basis, *about, total=part, net=ZERO)
        given = reached


def split_off_vat(lines: Sequence[TaxLine], arithmetic: Arithmetic) -> list[TaxLine]:
    """VAT is rounded on the running total, oldest month first.

    So the document's VAT is that of its total, and no month is off by a whole kopeck.
    """
    totals: dict[Decimal, Decimal] = defaultdict(Decimal)
    taken: dict[Decimal, Decimal] = defaultdict(Decimal)
    found = []
    for line in sorted(lines, key=lambda line: (line.month, line.use)):
        percent = line.vat_percent
        totals[percent] += line.total
        vat = arithmetic.vat_within(totals[percent], percent) - taken[percent]
        taken[percent] += vat
        found.append(line._replace(net=line.total - vat))
    return found


class Difference(NamedTuple):
    live: list[TaxLine]
    cancelled: list[TaxLine]
    added: list[TaxLine]

    @property
    def lines(self) -> list[TaxLine]:
        return [*(c._replace(total=-c.total, net=-c.net) for c in self.cancelled), *self.added]

    @property
    def reason(self) -> str:
        if not self.live:
            return RETURNED
        before, after = (
            {(c.month, c.price) for c in each} for each in (self.cancelled, self.added)
        )
        return REQUANTIFIED if after <= before else REPLACED


def compare(old: Sequence[TaxLine], new: Sequence[TaxLine], *, last_row: int) -> Difference:
    """A row that still stands keeps its number, and a new one takes the next that is unused."""
    unmatched: dict[object, list[TaxLine]] = defaultdict(list)
    for line in old:
        unmatched[line[3:]].append(line)  # all that the tax service sees, but the row's number
    live: list[TaxLine] = []
    added: list[TaxLine] = []
    for line in new:
        if same := unmatched.get(line[3:]):
            live.append(line._replace(row=same.pop().row))
        else:
            added.append(line._replace(row=last_row + len(added) + 1))
    cancelled = sorted(line for lines in unmatched.values() for line in lines)
    return Difference([*live, *added], cancelled, added)
