"""Debts and credit from an earlier system. An import records them; the daily run books them."""

from collections.abc import Iterator
from datetime import date

from billing.models import OpeningBalance, Purse
from contracts.importers.columns import CONTRACT
from contracts.models import Contract, Supplier
from core.formats import format_date
from core.hours import month_of
from market.importers.kinds import Kind, Rows
from market.operations import Tally
from tables import dates
from tables.cells import Choice, Limited
from tables.columns import UAH, Column
from tables.numbers import Number
from tables.records import Record
from tables.source import Source

_PURSES = Choice({"energy": ("електроенергія", "енергія"), "sanctions": ("санкції",)})
_COLUMNS = (
    CONTRACT,
    Column("date", ["Дата", "Станом на"], dates.day),
    Column("balance", ["Вид розрахунків"], _PURSES),
    Column("amount", ["Сальдо", "Сума"], Number(2, least=-(10**10), most=10**10), UAH),
    Column("due_date", ["Сплатити до", "Строк оплати"], dates.day, optional=True),
    Column("month", ["Місяць", "Період"], dates.month, optional=True),
    Column(
        "document",
        ["Документ", "Номер документа"],
        Limited(40, is_code=True),
        optional=True,
        default="",
    ),
)
_FIELDS = ("date", "purse", "amount", "due_date", "month", "old_number")


def _store(source: Source, records: Iterator[Record]) -> Tally:
    stored = {_key(row): row for row in OpeningBalance.objects.select_for_update()}
    new, changed, unchanged = [], [], 0
    lines: dict[object, int] = {}
    for line, row in _read(source, records):
        before = stored.get(key := _key(row))
        if (first := lines.setdefault(key, line)) != line:
            cause = f"повторює рядок {source.row(first)}; різні борги розрізняйте номером документа"
            source.complain(cause, line=line, column="document")
        elif before is None:
            new.append(row)
        elif all(getattr(before, name) == getattr(row, name) for name in _FIELDS):
            unchanged += 1
        elif before.document:
            cause = (
                f"це сальдо вже проведено з іншими даними (документ № {before.document.number});"
                " різницю внесіть окремим рядком з іншим номером документа"
            )
            source.complain(cause, line=line, column="amount")
        else:
            row.pk = before.pk
            changed.append(row)
    source.check()
    OpeningBalance.objects.bulk_create(new, batch_size=1000)
    OpeningBalance.objects.bulk_update(changed, _FIELDS, batch_size=1000)
    return Tally(new=len(new), changed=len(changed), unchanged=unchanged)


def _read(source: Source, records: Iterator[Record]) -> Iterator[tuple[int, OpeningBalance]]:
    start = Supplier.objects.values_list("billing_start", flat=True).first()
    contracts = {contract.number: contract for contract in Contract.objects.all()}
    for line, number, *values in records:
        if start is None:
            source.refuse("спершу вкажіть початок розрахунків (billing_start) у постачальника")
        if number not in contracts:
            source.complain(f"немає договору № {number}", line=line, column="contract")
            continue
        row = OpeningBalance(contract=contracts[number], **dict(zip(_FIELDS, values, strict=True)))
        for column, cause in _faults(row, start):
            source.complain(cause, line=line, column=column)
        if row.amount:
            yield line, row
        else:
            source.warn("рядок із нульовим сальдо пропущено", line=line)


def _faults(row: OpeningBalance, start: date) -> Iterator[tuple[str, str]]:
    since = f"початку розрахунків {format_date(start)}"
    if month_of(row.date) > start:
        yield "date", f"дата має бути не пізніше місяця {since}"
    if row.amount < 0 and not row.due_date:
        yield "due_date", "для боргу потрібен строк оплати"
    if row.amount > 0 and row.due_date:
        yield "amount", "переплата не має строку оплати; борг записують зі знаком мінус"
    if row.amount < 0 and row.month and row.month >= start:
        yield "month", f"борг має бути за місяць до {since}: несплачену передоплату врахує акт"
    if row.amount > 0 and row.month:
        contract = row.contract
        first, last = max(start, month_of(contract.start_date)), contract.end_date or date.max
        if row.purse != Purse.ENERGY or not first <= row.month <= last:
            cause = f"передоплата буває лише за електроенергію й за місяць постачання від {since}"
            yield "month", cause


def _key(row: OpeningBalance) -> object:
    """What makes two rows the same debt or credit."""
    return (
        row.contract_id,
        row.purse,
        row.old_number,
        row.month,
        not row.old_number and row.due_date,
    )


def _rows() -> Rows:
    rows = OpeningBalance.objects.order_by("contract__number", "pk")
    for *head, month, number in rows.values_list("contract__number", *_FIELDS).iterator():
        yield (*head, month and f"{month:%Y-%m}", number)


OPENING_BALANCES = Kind("opening-balances", "Вхідні сальдо", _COLUMNS, _store, _rows, unit="Рядків")
