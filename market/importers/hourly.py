"""Gathering a file's hourly rows into months, in any order and in bounded memory."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import IO, Any, Generic, TypeVar

import numpy as np

from core.formats import format_date
from core.hours import first_hour_index, hours_in_day, hours_in_month, month_hours, month_of
from core.series import GAP, Series, unpack
from market.models import VersionedMonth
from market.operations import Tally, store_months
from tables import dates
from tables.batches import BATCH_ROWS, Batch, Coded, Record, as_batch, coded, integers
from tables.columns import Column
from tables.numbers import Number
from tables.source import Source

Key = TypeVar("Key", bound=Hashable)

DATE = Column("date", ["Дата", "Доба", "День"], dates.day)
HOUR = Column("hour", ["Година", "Номер години", "Год."], dates.hour)
KOPECKS_PER_MWH = Number(2, least=-1_000_000, most=1_000_000, scaled=True)

_LONGEST_MONTH = 745
_MONTHS_PER_BATCH = 500
_ROWS_IN_MEMORY = 500_000


@dataclass(frozen=True)
class Month(Generic[Key]):
    key: Key
    month: date
    line: int  # The first that mentions it.
    series: Sequence[Series]


class _Slots(dict[tuple[Key, date], int]):
    """Numbers the months in the order of first mention."""

    def __missing__(self, month: tuple[Key, date]) -> int:
        return self.setdefault(month, len(self))


class HourlyRows(Generic[Key]):
    """Rows wait in a temporary file, sorted into batches of months, until the file has ended."""

    def __init__(self, source: Source, columns: Sequence[str], spool: IO[bytes]) -> None:
        self._source, self._columns, self._spool = source, columns, spool
        self._slots = _Slots[Key]()
        self._loose: list[Record] = []
        self._waiting: list[Series] = []  # Rows of a line, a place among all slots' hours, values.
        self._waiting_rows = 0
        self._spooled: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def add(self, line: int, key: Key, day: date, hour: int, *values: int) -> None:
        self._loose.append((line, key, day, hour, *values))
        if len(self._loose) == BATCH_ROWS:
            self._gather()

    def add_all(self, batch: Batch) -> None:
        """As `add`, with a column in place of each argument."""
        self._gather()
        lines, keys, days, hours, *values = batch
        days, numbers = coded(days), integers(hours)
        lengths = days.integers(hours_in_day)
        missing = np.flatnonzero(numbers > lengths)
        for at in missing.tolist():
            cause = f"{format_date(days[at])} немає години {hours[at]}: у цій добі їх {lengths[at]}"
            self._source.complain(cause, line=int(lines[at]), column="hour")
        starts = self._find_slots(coded(keys), days) * _LONGEST_MONTH
        cells = starts + days.integers(first_hour_index) + numbers - 1
        rows = np.column_stack([integers(lines), cells, *map(integers, values)])
        self._waiting.append(np.delete(rows, missing, axis=0) if len(missing) else rows)
        self._waiting_rows += len(rows)
        if self._waiting_rows >= _ROWS_IN_MEMORY:
            self._spill()

    def _find_slots(self, keys: Coded, days: Coded) -> Series:
        """Each row's slot, with one look-up for all rows of a key and a month."""
        months = coded([month_of(day) for day in days.values])
        pairs = months.codes.take(days.codes) * len(keys.values) + keys.codes
        _, firsts, which = np.unique(pairs, return_index=True, return_inverse=True)
        mentions = np.sort(firsts)
        named = zip(keys.codes[mentions].tolist(), days.codes[mentions].tolist(), strict=True)
        in_month = list(months)
        slots = integers(self._slots[keys.values[key], in_month[day]] for key, day in named)
        return slots[mentions.searchsorted(firsts)].take(which)

    def _gather(self) -> None:
        loose, self._loose = self._loose, []
        if loose:
            self.add_all(as_batch(loose))

    def batches(self) -> Iterator[list[Month[Key]]]:
        """The months in the order of first mention. A file with any complaint is refused here."""
        self._gather()
        self._spill()
        keys = list(self._slots)
        for batch, start in enumerate(range(0, len(keys), _MONTHS_PER_BATCH)):
            months = self._months(self._read(batch), keys[start : start + _MONTHS_PER_BATCH])
            self._source.check()
            yield months

    def store(self, as_row: Callable[[Month[Key]], VersionedMonth]) -> Tally:
        tallies = (store_months([as_row(month) for month in batch]) for batch in self.batches())
        return sum(tallies, Tally())

    def _spill(self) -> None:
        if not self._waiting:
            return
        rows = np.concatenate(self._waiting)
        self._waiting, self._waiting_rows = [], 0
        cells = _MONTHS_PER_BATCH * _LONGEST_MONTH
        batches = rows[:, 1] // cells
        for batch in np.flatnonzero(np.bincount(batches)).tolist():
            part = rows.compress(batches == batch, axis=0)
            part[:, 1] -= batch * cells
            self._spooled[batch].append((self._spool.tell(), self._spool.write(part.data)))

    def _read(self, batch: int) -> Series:
        parts = []
        for start, size in self._spooled[batch]:
            self._spool.seek(start)
            parts.append(self._spool.read(size))
        return np.frombuffer(b"".join(parts), np.int64).reshape(-1, 2 + len(self._columns))

    def _months(self, rows: Series, keys: Sequence[tuple[Key, date]]) -> list[Month[Key]]:
        cells, size = rows[:, 1], len(keys) * _LONGEST_MONTH
        if np.bincount(cells).max(initial=0) > 1:
            cells, first, inverse = np.unique(cells, return_index=True, return_inverse=True)
            self._complain_of_conflicts(rows, rows[first[inverse]])
            repeat = int(np.delete(rows[:, 0], first).min())
            self._source.warn("година повторюється; повтори враховано один раз", line=repeat)
            rows = rows[first]
        grid = np.full((len(self._columns), size), GAP, np.int64)
        for column, hours in enumerate(grid, start=2):
            hours[cells] = rows[:, column]
        by_month = grid.reshape(len(self._columns), len(keys), _LONGEST_MONTH)
        lines = np.full(len(keys), np.iinfo(np.int64).max)
        np.minimum.at(lines, cells // _LONGEST_MONTH, rows[:, 0])
        return [
            Month(key, month, int(lines[slot]), list(by_month[:, slot, : hours_in_month(month)]))
            for slot, (key, month) in enumerate(keys)
        ]

    def _complain_of_conflicts(self, rows: Series, firsts: Series) -> None:
        for row, column in np.argwhere(rows[:, 2:] != firsts[:, 2:]):
            earlier = self._source.row(int(firsts[row, 0]))
            cause = f"для цієї години вже є інше значення в рядку {earlier}"
            self._source.complain(cause, line=int(rows[row, 0]), column=self._columns[column])


@contextmanager
def hourly_rows(source: Source, *columns: str) -> Iterator[HourlyRows]:
    with tempfile.TemporaryFile() as spool:
        yield HourlyRows(source, columns, spool)


def stored_hours(month: date, *packed: tuple[bytes | memoryview, int]) -> Iterator[tuple[Any, ...]]:
    """The day, the hour and the values of each hour that has any.

    Each series comes with the number of decimal places that its integers stand for.
    """
    columns = [
        [
            None if value == GAP else Decimal(value).scaleb(-places)
            for value in unpack(data).tolist()
        ]
        for data, places in packed
    ]
    for (day, hour), *values in zip(month_hours(month), *columns, strict=True):
        if any(value is not None for value in values):
            yield (day, hour, *values)
