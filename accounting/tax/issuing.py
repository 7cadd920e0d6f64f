"""Follows the books: whatever changes a contract's money brings its tax documents at once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Exists, Max, OuterRef

from accounting.models import TaxDocument, TaxSource
from accounting.models.tax import TaxLine
from accounting.tax.position import BILLED, OFFSET, PAYMENT, SETTLED, Position
from accounting.tax.prices import Prices
from accounting.tax.records import UNTAXED, Records, SourceRow
from accounting.tax.rows import Difference, compare, lay_out, split_off_vat
from accounting.tax.uses import CREDIT, REFUND, list_touched_uses
from billing.books.batch import Batch, lock_books
from billing.books.book import Book
from billing.models import Account, Document, Purse, Transaction
from contracts.models import Consumer, Supplier
from core.bulk import Ids, insert_values, take_ids
from core.database import indexed_transaction, lock
from core.exact import ZERO

Kind = TaxDocument.Kind
BOOKS_AT_ONCE = 500
PURSES = tuple(Purse.values)


@dataclass(slots=True)
class Draft:
    source: SourceRow
    columns: dict[str, Any]  # a `TaxDocument`'s, but for its id, its number and what it corrects


def follow_books(books: Sequence[Book], *, force: bool = False) -> Callable[[], None]:
    """Works out what the open books have changed, and gives the step that numbers and stores it."""
    start = Supplier.objects.values_list("tax_start", flat=True).first()
    books = [b for b in books if force or b.postings or b.documents or b.is_replayed]
    if start is None or not books:
        return lambda: None
    current = TaxSource.objects.filter(
        contract__in=Ids(book.contract.pk for book in books), key=UNTAXED, date=start
    )
    known = set(current.filter(purse=Purse.ENERGY).values_list("contract", flat=True))
    partly = [b for b in books if b.contract.pk in known and _only_adds(b)]
    sources, drafts, unbalanced = _work_out(partly, start, is_whole=False)
    done = {book.contract.pk for book in partly} - unbalanced
    more_sources, more_drafts, _ = _work_out(
        [book for book in books if book.contract.pk not in done], start, is_whole=True
    )
    in_order = sorted([*drafts, *more_drafts], key=lambda draft: draft.columns["date"])
    return partial(_store, [*sources, *more_sources], in_order)


@indexed_transaction()
def catch_up_tax_documents(day: date) -> None:
    """For contracts that were not worked out since the start of tax documents was set or moved."""
    if (start := Supplier.objects.values_list("tax_start", flat=True).first()) is None:
        return
    marks = TaxSource.objects.filter(key=UNTAXED, purse=Purse.ENERGY, date=start)
    behind = Account.objects.filter(~Exists(marks.filter(contract=OuterRef("pk"))))
    ids = list(behind.order_by("pk").values_list("pk", flat=True))
    if ids:
        lock_books(ids)  # All of them before the first batch takes its numbers.
    for first in range(0, len(ids), BOOKS_AT_ONCE):
        follow_books(Batch(ids[first : first + BOOKS_AT_ONCE], day=day).books, force=True)()


def work_out_afresh(contract_ids: Collection[int] | None = None) -> None:
    """After a decision that changes what is taxed. The next run issues the differences."""
    marks = TaxSource.objects.filter(key=UNTAXED, purse=Purse.ENERGY)
    (marks if contract_ids is None else marks.filter(contract__in=contract_ids)).update(
        date=date.min
    )


def take_numbers(count: int) -> range:
    """One series for both kinds, which never starts again. It is locked until the commit."""
    lock("tax numbers")
    last = TaxDocument.objects.aggregate(last=Max("number", default=0))["last"]
    return range(last + 1, last + 1 + count)


def describe_buyer(consumer: Consumer) -> dict[str, Any]:
    is_payer = consumer.tax_status == Consumer.TaxStatus.VAT
    about = {"name": consumer.name, "code": consumer.edrpou, "vat_number": consumer.vat_number}
    return about | {"is_vat_payer": is_payer}


def _only_adds(book: Book) -> bool:
    """Whether no money has left or moved, so that what the day did not touch can stay."""
    return not book.is_replayed and not any(
        posting.kind == Transaction.Kind.REFUND
        or (posting.kind == Transaction.Kind.SET_OFF and posting.amounts.get(Purse.ENERGY, 0) > 0)
        for posting in book.postings
    )


def _work_out(
    books: Sequence[Book], start: date, *, is_whole: bool
) -> tuple[list[SourceRow], list[Draft], set[int]]:
    """The last are the ids of contracts that have to be worked out whole after all."""
    touched = {(b, purse): list_touched_uses(b, purse) for b in books for purse in PURSES}
    records = Records(
        books,
        is_whole=is_whole,
        uses={
            name for uses in touched.values() for use in uses for name in (use, f"{SETTLED}:{use}")
        },
        months={month for uses in touched.values() for month in uses.values()},
    )
    sources: list[SourceRow] = []
    drafts: list[Draft] = []
    unbalanced = set()
    for book in books:
        positions = [
            Position(book, purse, records, start, None if is_whole else {CREDIT, *uses})
            for purse in PURSES
            if (uses := touched[book, purse])
            or is_whole
            or any(purse in posting.amounts for posting in book.postings)
        ]
        found = [position.share_out() for position in positions]
        if None in found:
            unbalanced.add(book.contract.pk)
            continue
        for position, shares in zip(positions, found, strict=True):
            assert shares is not None
            if shares[UNTAXED] or position.purse == Purse.ENERGY:
                mark = SourceRow(book.contract.pk, position.purse, UNTAXED, start)
                position.sources.setdefault(UNTAXED, mark).date = start
            prices = Prices(book, position.charges, records)
            for key, source in position.sources.items():
                if draft := _update(source, shares.get(key, {}), position, prices, records):
                    drafts.append(draft)
            sources += position.sources.values()
    return sources, drafts, unbalanced


def _update(
    source: SourceRow,
    shares: Mapping[str, Decimal],
    position: Position,
    prices: Prices,
    records: Records,
) -> Draft | None:
    """Gives the source its new shares and rows, and drafts the document for their difference."""
    before, is_new = source.shares, source.as_read is None
    kept = {use: amount for use, amount in source.shares.items() if not position.covers(use)}
    source.shares = kept | {use: str(amount) for use, amount in shares.items()}
    if source.key == UNTAXED or (
        source.shares == before and _keeps_prices(source, position, prices)
    ):
        return None
    old = [TaxLine.from_json(each) for each in source.lines]
    wanted = [line for line in old if not position.covers(line.use)]
    for use, total in shares.items():
        if position.is_taxable(use):
            basis = prices.name_basis(use)
            same = [line for line in old if line.use == use and line.basis == basis]
            if sum(line.total for line in same) != total:
                same = list(lay_out(use, basis, total, prices.look_up(use, received=source.date)))
            wanted += same
    book = position.book
    new = split_off_vat(wanted, book.rules.arithmetic)
    difference = compare(old, new, last_row=source.last_row if old else 0)
    if difference.live != old:
        source.lines = list(map(list, difference.live))
    if not (lines := difference.lines):
        return None
    total, net = sum((e.total for e in lines), ZERO), sum((e.net for e in lines), ZERO)
    if not old:
        source.invoice_id, source.last_row = None, 0
        source.is_vat_payer = book.contract.consumer.tax_status == Consumer.TaxStatus.VAT
        dated = source.date if is_new or source.purse == Purse.ENERGY else book.day
    else:
        is_refund = source.shares.get(REFUND) != before.get(REFUND)
        happened = (is_refund and position.refunded_date) or _date_change(book, difference)
        # An invoice keeps its receipt's date in a locked period. An adjustment need not.
        dated = max(happened, source.last_date or happened, records.first_open_day)
    source.last_row, source.last_date = source.last_row + len(difference.added), dated
    group, _, identity = source.key.partition(":")
    columns = {
        "contract_id": source.contract_id,
        "kind": Kind.ADJUSTMENT if old else Kind.INVOICE,
        "date": dated,
        "posted_date": max(dated, records.first_open_day),
        "deadline": records.settings.find_deadline(
            dated, is_by_buyer=total < 0 and source.is_vat_payer
        ),
        "purse": source.purse,
        "payment_id": int(identity) if group == PAYMENT else None,
        "document_id": int(identity) if group == OFFSET else None,
        "reason": difference.reason if old else "",
        "net": net,
        "vat": total - net,
        "total": total,
        "stored_lines": list(map(list, lines)),
        "buyer": {} if old else describe_buyer(book.contract.consumer),
    }
    if group == BILLED:
        columns["document_id"] = position.charges[identity][0].pk
    return Draft(source, columns)


def _keeps_prices(source: SourceRow, position: Position, prices: Prices) -> bool:
    """Most of a contract's payments do, and need not be laid out again."""
    bases = ((use, basis) for _, use, basis, *_ in source.lines if position.covers(use))
    return bool(position.only) and all(basis == prices.name_basis(use) for use, basis in bases)


def _date_change(book: Book, difference: Difference) -> date:
    """Rows that a month's act replaces for the same money change on the act's date."""
    acts = [each.dated for each in book.documents if each.kind == Document.Kind.ACT]
    is_same_sum = not sum(line.total for line in difference.lines)
    return min(max(acts), book.day) if acts and is_same_sum else book.day


def _store(sources: Sequence[SourceRow], drafts: Sequence[Draft]) -> None:
    if drafts:
        rows = []
        ids, numbers = take_ids(TaxDocument, len(drafts)), take_numbers(len(drafts))
        for pk, number, draft in zip(ids, numbers, drafts, strict=True):
            rows.append((pk, number, draft.source.invoice_id, *draft.columns.values()))
            draft.source.invoice_id = draft.source.invoice_id or pk
        insert_values(TaxDocument, ("id", "number", "corrects_id", *drafts[0].columns), rows)
    SourceRow.store(sources)
