"""Dispatches as tables: a bundle's index, and the file in which staff fill in the dates."""

from collections.abc import Iterable, Iterator
from io import BytesIO

from django.utils import timezone

from accounting.exchange.papers import name_paper
from accounting.exchange.progress import STEPS, lock_dispatches, set_dates, store_progress
from accounting.exchange.queueing import list_deliverable, list_standing, queue_missing
from accounting.models import Dispatch
from contracts.models import Contract
from core.bulk import Keys
from market.importers.kinds import Kind, Rows, agrees, complaints
from market.operations import Tally
from tables import dates
from tables.batches import Record
from tables.cells import Limited, as_text
from tables.columns import Column
from tables.records import read_records
from tables.source import Source
from tables.writing import write_xlsx

INDEX_NAME = "Опис.xlsx"
_COLUMNS = (
    Column("document", ["Номер документа", "№ документа"], Limited(90, is_code=True)),
    Column("sent", ["Відправлено", "Дата відправлення"], dates.day, optional=True),
    Column("received", ["Отримано", "Дата отримання", "Дата вручення"], dates.day, optional=True),
    Column("returned", ["Повернуто підписаним", "Дата повернення"], dates.day, optional=True),
    Column("tracking", ["Трек-номер", "ШКІ"], Limited(40, True), optional=True, default=""),
)
_COLUMN_NAMES = {"sent_date": "sent", "received_date": "received", "returned_date": "returned"}
_ABOUT = (  # what an index says besides
    *("Документ", "Дата документа", "Сума, грн", "Договір", "Одержувач", "Код одержувача"),
    *("Адреса для листів", "Пошта одержувача", "Файл"),
)
_INDEX_HEADINGS = (_COLUMNS[0].aliases[0], *_ABOUT, *(each.aliases[0] for each in _COLUMNS[1:]))


def write_index(dispatches: Iterable[Dispatch]) -> bytes:
    """With its last columns filled in, it loads as `dispatches`."""
    rows = (
        (
            *(each.number, each.title, each.dated, each.total, each.contract.number),
            *(each.contract.consumer.name, each.contract.consumer.edrpou, each.address),
            *(each.contract.consumer.email, find_path(each)),
            *(each.sent_date, each.received_date, each.returned_date, each.tracking),
        )
        for each in dispatches
    )
    write_xlsx(out := BytesIO(), _INDEX_HEADINGS, rows, title="Опис")
    return out.getvalue()


def find_path(dispatch: Dispatch) -> str:
    """In a bundle's ZIP. Flat and led by the recipient's code, as services take their uploads."""
    return f"{dispatch.contract.consumer.edrpou}_{name_paper(dispatch)}"


def _read(source: Source) -> Iterator[Record]:
    """An index's other columns are known, so nobody is warned of them."""
    others = [Column(heading, parse=as_text, optional=True) for heading in _ABOUT]
    return (record[: len(_COLUMNS) + 1] for record in read_records(source, [*_COLUMNS, *others]))


def _store(source: Source, records: Iterator[Record]) -> Tally:
    firsts: dict[str, Record] = {}
    for record in records:
        agrees(source, _COLUMNS, firsts.setdefault(record[1], record), record)
    queue_missing(list_deliverable().filter(number__in=Keys(firsts)), way=Contract.Delivery.EMAIL)
    found = {e.number: e for e in lock_dispatches(list_standing().filter(number__in=Keys(firsts)))}
    changed, today = [], timezone.localdate()
    for line, number, *days, tracking in firsts.values():
        if not (row := found.get(number)):
            cause = f"немає чинного акта, рахунку чи додаткової угоди № {number}"
            source.complain(cause, line=line, column="document")
            continue
        # An empty cell leaves what is stored.
        news = {n: d for n, d in zip(STEPS, days, strict=True) if d and d != getattr(row, n)}
        if news or tracking not in ("", row.tracking):
            with complaints(source, line, "document", **_COLUMN_NAMES):
                set_dates(row, news, today=today)
            row.tracking = tracking or row.tracking
            changed.append(row)
    source.check()
    store_progress(changed, today=today)
    return Tally(changed=len(changed), unchanged=len(firsts) - len(changed))


def _rows() -> Rows:
    return list_standing().order_by("pk").values_list("number", *STEPS, "tracking").iterator()


DISPATCHES = Kind(
    "dispatches", "Відправлення документів", _COLUMNS, _store, _rows, unit="Документів", read=_read
)
