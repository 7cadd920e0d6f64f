"""Records bank rows once, however many statements, in whatever layouts, report them.

Stored and reported rows pair off one to one, so identical rows count as often as the fullest
statement has them. A bank id or a document number tells rows apart only if both have one.
Ids from different layouts prove nothing either way, so such a payment waits for staff.
A fetched statement has whole days, so its rows pair with a file's by their facts alone.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from billing.models import OutgoingPayment, Payment
from core.bulk import insert_all, update_all
from core.database import lock
from core.formats import format_date, format_uah
from tables.cells import fold

Row = TypeVar("Row", Payment, OutgoingPayment)
FETCHED = "ПриватБанк, API"  # the origin of ids that came through the API


@dataclass
class Pairing(Generic[Row]):
    new: list[Row] = field(default_factory=list)
    labelled: list[Row] = field(default_factory=list)  # stored, and now given an id or a number
    clashes: list[tuple[Row, str]] = field(default_factory=list)  # with the cause
    doubles: list[Row] = field(default_factory=list)  # new, but held as likely repeats
    lookalikes: list[Row] = field(default_factory=list)  # new, but much like a stored one

    def store(self) -> None:
        insert_all(self.new)
        update_all(self.labelled, Payment.LABELS)


def pair_with_stored(rows: Sequence[Row]) -> Pairing[Row]:
    """Tells which rows of one statement are new. Needs a transaction, and stores nothing."""
    result: Pairing[Row] = Pairing()
    if not rows:
        return result
    lock("import")
    for row in rows:
        row.fingerprint = _fingerprint(row)
    left = _without_known_references(rows, result)
    references = {(row.iban, row.reference) for row in rows if row.reference}
    unpaired: dict[str, list[Row]] = defaultdict(list)
    for stored in type(rows[0]).objects.filter(date__in={r.date for r in left}).order_by("pk"):
        if (stored.iban, stored.reference) not in references:
            unpaired[stored.fingerprint].append(stored)
    for is_pair in (_are_equal, _may_be_one):
        _pair_off(left, unpaired, is_pair, result)
    result.new = [row for row in left if row.pk is None]
    _note_likenesses([stored for group in unpaired.values() for stored in group], result)
    return result


def _without_known_references(rows: Sequence[Row], result: Pairing[Row]) -> list[Row]:
    stored = type(rows[0]).objects.filter(reference__in={r.reference for r in rows} - {""})
    known = {(row.iban, row.reference): row for row in stored}
    left = []
    for row in rows:
        first = known.setdefault((row.iban, row.reference), row) if row.reference else row
        if first is row:
            left.append(row)
        elif first.fingerprint != row.fingerprint or not _same_party(first, row):
            cause = (
                f"цей ідентифікатор уже має платіж з іншими даними: {format_uah(first.amount)}"
                f" від {format_date(first.date)}"
            )
            result.clashes.append((row, cause))
    return left


def _pair_off(
    rows: Sequence[Row],
    unpaired: dict[str, list[Row]],
    is_pair: Callable[[Row, Row], bool],
    result: Pairing[Row],
) -> None:
    """A paired row takes its twin's id. Rows that say most about themselves choose first."""
    for row in sorted(rows, key=lambda row: (not row.reference, not row.number)):
        candidates: list[Row] = unpaired[row.fingerprint] if row.pk is None else []
        twin = next((stored for stored in candidates if is_pair(stored, row)), None)
        if twin is None:
            continue
        candidates.remove(twin)
        row.pk = twin.pk
        # Otherwise the twin would also answer for the next payment with another id.
        if (row.number and not twin.number) or (row.reference and not twin.reference):
            twin.number = twin.number or row.number
            if not twin.reference:
                twin.reference, twin.reference_origin = row.reference, row.reference_origin
            result.labelled.append(twin)


def _note_likenesses(unpaired: Sequence[Row], result: Pairing[Row]) -> None:
    """Between the new rows and the stored ones that the statement lacks."""
    by_outline: dict[object, list[Row]] = defaultdict(list)
    for stored in unpaired:
        by_outline[_outline(stored)].append(stored)
    for row in result.new:
        alike = by_outline.get(_outline(row), [])
        twin = next((stored for stored in alike if _is_renumbered(stored, row)), None)
        if twin and isinstance(row, Payment):
            alike.remove(twin)
            row.status = Payment.Status.HELD
            row.doubt = (
                f"Схоже на повтор платежу з ідентифікатором {twin.reference}. Якщо це окремий"
                " платіж, зарахуйте його; якщо повтор, позначте «Не платіж споживача»"
            )
            result.doubles.append(row)
        elif alike:
            result.lookalikes.append(row)


def _is_renumbered(stored: Row, row: Row) -> bool:
    """Whether two rows of one date, sum and party may be one payment under two layouts' ids."""
    if not (stored.reference and row.reference) or stored.reference_origin == row.reference_origin:
        return False
    if stored.number and row.number:
        return _key(stored.number) == _key(row.number)
    return stored.fingerprint == row.fingerprint


def _fingerprint(row: Row) -> str:
    facts = f"{row.iban}|{row.date}|{row.amount:.2f}|{fold(row.purpose)}"
    return hashlib.sha256(facts.encode()).hexdigest()


def _key(code: str) -> str:
    return fold(code).lstrip("0")


def _outline(row: Row) -> object:
    code, name = row.party
    return row.iban, row.date, row.amount, _key(code) or fold(name)


def _agree(first: str, second: str) -> bool:
    return not first or not second or first == second


def _same_party(first: Row, second: Row) -> bool:
    (code, name), (other_code, other_name) = first.party, second.party
    if code and other_code:
        return _key(code) == _key(other_code)
    return _agree(fold(name), fold(other_name))


def _may_be_one(stored: Row, row: Row) -> bool:
    is_one_fetched = (stored.reference_origin == FETCHED) != (row.reference_origin == FETCHED)
    return (
        (is_one_fetched or _agree(stored.reference, row.reference))
        and _agree(_key(stored.number), _key(row.number))
        and _same_party(stored, row)
    )


def _are_equal(stored: Row, row: Row) -> bool:
    alike = stored.party[0] == row.party[0] and _key(stored.number) == _key(row.number)
    return alike and _may_be_one(stored, row)
