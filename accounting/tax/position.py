"""One balance of one contract: how much of each source's money each use now takes."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from accounting.tax.prices import SERVICES
from accounting.tax.records import MONEY_KINDS, UNTAXED, Movement, Records, SourceRow
from accounting.tax.sharing import Shares, Wish, share_out
from accounting.tax.uses import (
    CHARGE_KINDS,
    CREDIT,
    ENERGY,
    OPENING,
    REFUND,
    Charge,
    measure_uses,
    name_demand,
    name_use,
)
from billing.books.book import Book
from billing.models import Document, Purse, Transaction
from core.exact import ZERO

PAYMENT, OFFSET, BILLED = "payment", "offset", "billed"  # how a source's key starts
SETTLED = "settled"  # before a use: paid after its VAT fell due under the first event


class Position:
    """With `only`, those uses are shared out again and the rest stay. Without, everything is."""

    def __init__(
        self, book: Book, purse: str, records: Records, start: date, only: Collection[str] | None
    ) -> None:
        self.book, self.purse, self.only = book, purse, only
        self._records, self._start = records, start
        self.sources = records.sources[book.contract.pk, purse]
        self.charges: dict[str, list[Charge]] = defaultdict(list)
        new = (d for d in book.documents if d.kind in CHARGE_KINDS)
        issued = (Charge(*(getattr(d, name) for name in Charge._fields)) for d in new)
        for charge in (*records.charges[book.contract.pk], *issued):
            if charge.purse == purse and (only is None or charge.use in only):
                self.charges[charge.use].append(charge)
        self.refunded_date: date | None = None

    def is_taxable(self, use: str) -> bool:
        group, _, rest = use.partition(":")
        if group in SERVICES or self.purse != Purse.ENERGY:
            return group in SERVICES
        if group == OPENING:
            return int(rest) not in self._records.taxed_openings
        return group in (ENERGY, CREDIT)

    def share_out(self) -> Shares | None:
        """By source, for the uses in question. None if those alone do not account for the money."""
        charges = (charge for own in self.charges.values() for charge in own)
        new = (each for each in self.book.documents if each.kind == Document.Kind.WRITE_OFF)
        write_offs = (*self._records.write_offs[self.book.contract.pk], *new)
        uses = measure_uses(self.book, self.purse, charges, write_offs, self.only)
        before = {
            key: {use: Decimal(sum_) for use, sum_ in row.shares.items() if self.covers(use)}
            for key, row in self.sources.items()
            if not key.startswith(BILLED)
        }
        money, set_offs = self._count_money(before, uses)
        given = {use: amount for use, amount in uses.items() if amount < 0}
        money[UNTAXED] -= sum(given.values())
        billed = self._tax_first_events(uses)
        room = {use: uses[use] for use in sorted(uses, key=_by_age) if uses[use] > 0}
        was_given = {use: sum_ for use, sum_ in before.get(UNTAXED, {}).items() if sum_ < 0}
        if self.only and (given != was_given or sum(money.values()) != sum(room.values())):
            return None

        kept = [(key, use, sum_) for key, own in before.items() for use, sum_ in own.items()]
        on_bills = [wish for wish in kept if wish[1] != CREDIT]
        allocated = list(self._list_allocations())
        is_same_money = all(
            money.get(key, ZERO) == sum(before.get(key, {}).values())
            for key in {*money, *before} - {UNTAXED}
        )
        # A payment that came late or left changes what the others paid for. Otherwise they stay.
        wishes = on_bills + allocated if self.only or is_same_money else allocated + on_bills
        in_credit = (wish for wish in kept if wish[1] == CREDIT)
        shares = share_out(money, room, [*set_offs, *wishes, *in_credit])
        shares[UNTAXED].update(given)
        return shares | billed

    def covers(self, use: str) -> bool:
        return self.only is None or use.removeprefix(f"{SETTLED}:") in self.only

    def _count_money(
        self, before: Shares, uses: dict[str, Decimal]
    ) -> tuple[dict[str, Decimal], list[Wish]]:
        """Each source's sum, oldest first, and the months that set-offs are for."""
        money: dict[str, Decimal] = defaultdict(Decimal, {UNTAXED: ZERO})
        movements = list(self._list_new_movements())
        if self.only:
            for key, own in before.items():
                money[key] += sum(own.values())
        else:
            movements[:0] = self._records.movements[self.book.contract.pk, self.purse]
        set_offs: dict[date | None, list[str]] = defaultdict(list)  # keys, by month
        for each in movements:
            if each.kind == Transaction.Kind.REFUND:
                uses[REFUND] = uses.get(REFUND, ZERO) - each.amount
            elif each.kind == Transaction.Kind.PAYMENT:
                money[self._open_source(f"{PAYMENT}:{each.payment_id}", each.day)] += each.amount
            elif each.amount > 0:
                key = self._open_source(f"{OFFSET}:{each.document_id}", each.day)
                set_offs[each.month].append(key)
                money[key] += each.amount
            else:  # A smaller set-off comes off the month's latest.
                rest = -each.amount
                for key in reversed(set_offs[each.month]):
                    part = min(rest, money[key])
                    money[key], rest = money[key] - part, rest - part
        wishes = [
            (key, name_use("act", month, 0), money[key])
            for month, keys in set_offs.items()
            for key in keys
            if month and key != UNTAXED
        ]
        in_order = sorted(money, key=lambda k: date.min if k == UNTAXED else self.sources[k].date)
        return {key: money[key] for key in in_order}, wishes

    def _list_new_movements(self) -> Iterator[Movement]:
        for posting in self.book.postings:
            if posting.kind in MONEY_KINDS and (debit := posting.amounts.get(self.purse)):
                ids, month = (posting.payment_id, posting.document_id), None
                if posting.kind == Transaction.Kind.SET_OFF:
                    month = next(d.month for d in self.book.documents if d.pk == ids[1])
                elif posting.kind == Transaction.Kind.REFUND:
                    self.refunded_date = posting.date
                yield Movement(posting.kind, -debit, *ids, posting.date, month)

    def _open_source(self, key: str, day: date) -> str:
        if day < self._start:
            return UNTAXED
        if key not in self.sources:
            self.sources[key] = SourceRow(self.book.contract.pk, self.purse, key, day)
        return key

    def _list_allocations(self) -> Iterator[Wish]:
        rows = [
            (each.fund.payment_id, name_demand(each.demand), each.amount)
            for each in self.book.allocator.allocations
            if each.fund and each.fund.payment_id and each.fund.purse == self.purse
        ]
        if self.only is None and not self.book.is_replayed:
            rows[:0] = self._records.allocations[self.book.contract.pk, self.purse]
        for payment_id, use, amount in rows:
            key = f"{PAYMENT}:{payment_id}"
            source = key if key in self.sources else UNTAXED
            yield from ((source, use, amount), (source, f"{SETTLED}:{use}", amount))

    def _tax_first_events(self, uses: dict[str, Decimal]) -> Shares:
        """What was unpaid when it was billed is a source of its own, and paying it is untaxed."""
        found: Shares = {}
        for use, (first, *later) in self.charges.items():
            is_sale = self.is_taxable(use) and not use.startswith(OPENING)
            if not (is_sale and self._records.is_first_event(first.dated)):
                continue
            paid = uses.get(use, ZERO)
            prepaid = max(min(paid, first.paid_at_issue), ZERO)
            if paid > prepaid:
                uses[use], uses[f"{SETTLED}:{use}"] = prepaid, paid - prepaid
            unpaid = first.total + sum(each.total for each in later) - prepaid
            if (key := self._open_source(f"{BILLED}:{use}", first.dated)) != UNTAXED:
                found[key] = {use: unpaid} if unpaid > 0 else {}
        return found


def _by_age(use: str) -> tuple[int, str]:
    group, _, rest = use.partition(":")
    return {OPENING: 0, REFUND: 2, CREDIT: 3}.get(group, 1), rest[-7:]
