"""Money that reached the supplier. An import only records it; the daily run books it."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence

from billing.models import Payment, Purse
from contracts.models import Supplier
from market.database import insert_all
from market.formats import format_date, format_uah
from market.importers.kinds import Kind, Rows
from market.operations import Tally
from tables import dates, identifiers
from tables.cells import Limited, fold
from tables.columns import UAH, Column
from tables.numbers import Number
from tables.records import Record
from tables.source import Source

_COLUMNS = (
    Column("date", ["Дата", "Дата платежу", "Дата надходження"], dates.day),
    Column("amount", ["Сума", "Сума платежу"], Number(2, most=10**10, suffix="грн"), UAH),
    Column(
        "payer_edrpou",
        ["Код платника", "ЄДРПОУ платника", "ЄДРПОУ", "ЄДРПОУ/РНОКПП"],
        identifiers.tax_code,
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


def _facts(payment: Payment) -> str:
    """What two statements say alike about one payment, however they spell it."""
    payer = payment.payer_edrpou or fold(payment.payer_name)
    return f"{payment.iban}|{payment.date}|{payment.amount:.2f}|{payer}|{fold(payment.purpose)}"


def _fingerprint(payment: Payment, occurrences: Counter[str]) -> str:
    """With no bank id, the nth of a file's identical rows is the nth such payment."""
    if payment.reference:
        identity = f"{payment.iban}#{payment.reference}"
    else:
        occurrences[facts := _facts(payment)] += 1
        identity = f"{facts}|{occurrences[facts]}"
    return hashlib.sha256(identity.encode()).hexdigest()


def _read(source: Source, records: Iterator[Record]) -> list[tuple[int, Payment]]:
    supplier = Supplier.objects.first()
    if supplier is None:
        source.refuse("спершу завантажте реквізити постачальника (supplier) з його рахунками")
    purses = {supplier.sanctions_iban: Purse.SANCTIONS, supplier.energy_iban: Purse.ENERGY}
    occurrences: Counter[str] = Counter()
    payments = []
    for line, *values in records:
        payment = Payment(**dict(zip(_FIELDS, values, strict=True)))
        payment.fingerprint = _fingerprint(payment, occurrences)
        payment.purse = purses.get(payment.iban, "")
        if not payment.amount:
            source.complain("сума має бути більшою за нуль", line=line, column="amount")
        payments.append((line, payment))
    return payments


def _store(source: Source, records: Iterator[Record]) -> Tally:
    payments = _read(source, records)
    fingerprints = [payment.fingerprint for _, payment in payments]
    known = {p.fingerprint: p for p in Payment.objects.filter(fingerprint__in=fingerprints)}
    new = []
    for line, payment in payments:
        first = known.setdefault(payment.fingerprint, payment)
        if first is not payment:
            _check_repeat(source, line, first, payment)
        elif payment.purse:  # Asked only of new ones: the supplier may have changed banks.
            new.append((line, payment))
        else:
            cause = f"{payment.iban} не є рахунком постачальника"
            source.complain(cause, line=line, column="account")
    source.check()
    _warn_of_twins(source, new)
    insert_all([payment for _, payment in new])
    return Tally(new=len(new), unchanged=len(payments) - len(new))


def _check_repeat(source: Source, line: int, first: Payment, payment: Payment) -> None:
    if payment.reference and _facts(first) != _facts(payment):
        cause = (
            f"цей ідентифікатор уже має платіж з іншими даними: {format_uah(first.amount)}"
            f" від {format_date(first.date)}"
        )
        source.complain(cause, line=line, column="reference")


def _warn_of_twins(source: Source, new: Sequence[tuple[int, Payment]]) -> None:
    """One statement may have the bank's ids and another not, and nothing proves them the same."""
    same_days = Payment.objects.filter(date__in={payment.date for _, payment in new})
    stored = {(_facts(payment), bool(payment.reference)) for payment in same_days.iterator()}
    for line, payment in new:
        if (_facts(payment), not payment.reference) in stored:
            cause = "такий самий платіж уже є, але лише один із двох має референс; враховано обидва"
            source.warn(cause, line=line)


def _rows() -> Rows:
    return Payment.objects.order_by("date", "pk").values_list(*_FIELDS).iterator()


PAYMENTS = Kind("payments", "Платежі", _COLUMNS, _store, _rows, unit="Платежів")
