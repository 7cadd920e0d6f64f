"""Money that reached or left the supplier. An import only records it."""

from collections.abc import Iterable, Iterator, Sequence

from billing.models import OutgoingPayment, Payment, Purse
from billing.payments.importers.banks import BANKS
from billing.payments.importers.exchange import EXCHANGE
from billing.payments.importers.mapped import MAPPED
from billing.payments.importers.statement import Table, party_code, read_statement
from billing.payments.recording import Row, pair_with_stored
from contracts.models import Supplier
from market.importers.kinds import Kind, Rows
from market.importers.options import ColumnsNeeded
from market.operations import Tally
from tables import dates, identifiers
from tables.cells import Limited
from tables.columns import UAH, Column
from tables.numbers import Number
from tables.problems import FileRefused
from tables.records import Record, find_tables, has_columns, read_records
from tables.source import Source

_COLUMNS = (
    Column("date", ["Дата", "Дата платежу", "Дата надходження"], dates.day),
    Column("amount", ["Сума", "Сума платежу"], Number(2, most=10**10, suffix="грн"), UAH),
    Column(
        "payer_edrpou",
        ["Код платника", "ЄДРПОУ платника", "ЄДРПОУ", "ЄДРПОУ/РНОКПП"],
        party_code,
        optional=True,
        default="",
    ),
    Column("payer_name", ["Платник", "Назва платника"], Limited(255), optional=True, default=""),
    Column("account", ["Рахунок", "Наш рахунок", "Рахунок отримувача", "IBAN"], identifiers.iban),
    Column(
        "purpose", ["Призначення", "Призначення платежу"], Limited(2000), optional=True, default=""
    ),
    Column(
        "reference",
        ["Референс", "Ідентифікатор у банку"],
        Limited(100, is_code=True),
        optional=True,
        default="",
    ),
)
_FIELDS = ("date", "amount", "payer_edrpou", "payer_name", "iban", "purpose", "reference")


def _read_plain(source: Source) -> Iterator[Record]:
    if not has_columns(source, _COLUMNS):
        try:
            read_records(source, _COLUMNS)
        except FileRefused as refusal:  # It names the columns that are missing.
            raise ColumnsNeeded(refusal.problems) from None
    for sheet, header in find_tables(source, _COLUMNS):
        yield from read_statement(source, Table(sheet, header, _COLUMNS, is_plain=True))


def build_rows(
    source: Source, records: Iterable[Record]
) -> tuple[list[tuple[int, Payment]], list[tuple[int, OutgoingPayment]]]:
    """Unsaved money in and money out, each with its line."""
    supplier = Supplier.objects.first()
    if supplier is None:
        source.refuse("спершу завантажте реквізити постачальника (supplier) з його рахунками")
    purses = {supplier.sanctions_iban: Purse.SANCTIONS, supplier.energy_iban: Purse.ENERGY}
    incoming: list[tuple[int, Payment]] = []
    outgoing: list[tuple[int, OutgoingPayment]] = []
    for line, day, amount, edrpou, name, iban, purpose, reference, *from_bank in records:
        source.has_other_rows = True
        number, other_iban = from_bank or ("", "")
        facts = {"date": day, "amount": abs(amount), "purpose": purpose, "number": number}
        facts |= {"iban": iban, "purse": purses.get(iban, ""), "reference": reference}
        facts["reference_origin"] = (source.layout or "таблиця платежів") if reference else ""
        if other_iban in purses and iban in purses:
            source.warn("переказ між власними рахунками пропущено", line=line)
        elif amount > 0:
            incoming.append((line, Payment(payer_edrpou=edrpou, payer_name=name, **facts)))
        elif amount < 0:
            facts |= {"recipient_edrpou": edrpou, "recipient_name": name}
            outgoing.append((line, OutgoingPayment(recipient_iban=other_iban, **facts)))
        elif from_bank:
            source.warn("рядок без суми пропущено", line=line)
        else:
            source.complain("сума має бути більшою за нуль", line=line, column="amount")
    return incoming, outgoing


def _store(source: Source, records: Iterator[Record]) -> Tally:
    incoming, outgoing = build_rows(source, records)
    new, spent = _record(source, incoming), _record(source, outgoing)
    if outgoing:
        source.warn(f"списань у виписці: {len(outgoing)}, нових {spent}; платежами вони не є")
    return Tally(new=new, unchanged=len(incoming) - new)


def _record(source: Source, rows: Sequence[tuple[int, Row]]) -> int:
    """Stores the rows that are new, and counts them."""
    lines = {id(row): line for line, row in rows}
    result = pair_with_stored([row for _, row in rows])
    for row, cause in result.clashes:
        source.complain(cause, line=lines[id(row)], column="reference")
    for row in result.new:  # Asked only of new ones: the supplier may have changed banks.
        if not row.purse:
            cause = f"{row.iban} не є рахунком постачальника"
            source.complain(cause, line=lines[id(row)], column="account")
    source.check()
    for row in result.doubles:
        cause = "схоже на вже завантажений платіж з іншим ідентифікатором; чекає рішення працівника"
        source.warn(cause, line=lines[id(row)])
    for row in result.lookalikes:
        cause = (
            "уже є платіж із тими самими датою, сумою й контрагентом, але з іншим призначенням,"
            " номером чи референсом; враховано обидва"
        )
        source.warn(cause, line=lines[id(row)])
    result.store()
    return len(result.new)


def _rows() -> Rows:
    return Payment.objects.order_by("date", "pk").values_list(*_FIELDS).iterator()


PAYMENTS = Kind(
    "payments",
    "Платежі",
    _COLUMNS,
    _store,
    _rows,
    unit="Платежів",
    # What staff have mapped outranks a bank's layout that it resembles.
    layouts=(EXCHANGE, MAPPED, *BANKS),
    read=_read_plain,
    mapped=MAPPED,
)
