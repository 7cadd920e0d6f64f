"""Gathering a file's hourly rows into months, in any order and in bounded memory."""

import tempfile
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import IO, Any, Generic, TypeVar

import numpy as np

from market.formats import format_date
from market.hours import first_hour_index, hours_in_day, hours_in_month, month_hours, month_of
from market.models import VersionedMonth
from market.operations import Tally, store_months
from market.series import GAP, Series, unpack
from tables import dates
from tables.columns import Column
from tables.numbers import Number
from tables.source import Source

Key = TypeVar("Key", bound=Hashable)

DATE = Column("date", ["Дата", "Доба", "День"], dates.day)
HOUR = Column("hour", ["Година", "Номер години", "Год."], dates.hour)
KOPECKS_PER_MWH = Number(2, least=-1_000_000, most=1_000_000, scaled=True)

_LONGEST_MONTH = 745
_MONTHS_PER_BATCH = 500
_DAYS_IN_MEMORY = 20_000


@dataclass(frozen=True)
class Month(Generic[Key]):
    key: Key
    month: date
    line: int  # The first that mentions it.
    series: Sequence[Series]


class HourlyRows(Generic[Key]):
    """Rows wait in a temporary file, sorted into batches of months, until the file has ended."""

    def __init__(self, source: Source, columns: Sequence[str], spool: IO[bytes]) -> None:
        self._source, self._columns, self._spool = source, columns, spool
        self._slots: dict[tuple[Key, date], int] = {}
        self._waiting: dict[int, array[int]] = defaultdict(lambda: array("q"))
        self._waiting_days = 0
        self._spooled: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._key: Key | None = None
        self._day: date | None = None

    def add(self, line: int, key: Key, day: date, hour: int, *values: int) -> None:
        if day != self._day or key != self._key:
            self._turn_to(key, day)
        if hour > self._hours:
            cause = f"{format_date(day)} немає години {hour}: у цій добі їх {self._hours}"
            self._source.complain(cause, line=line, column="hour")
            return
        self._numbers.fromlist([line, self._hour_zero + hour, *values])

    def _turn_to(self, key: Key, day: date) -> None:
        """Works out where a day's hours go. Most files then give all of them in a row."""
        self._waiting_days += 1
        if self._waiting_days == _DAYS_IN_MEMORY:
            self._spill()
        month, hours_before, self._hours = _place(day)
        slot = self._slots.setdefault((key, month), len(self._slots))
        batch, place = divmod(slot, _MONTHS_PER_BATCH)
        self._key, self._day = key, day
        self._numbers = self._waiting[batch]
        self._hour_zero = place * _LONGEST_MONTH + hours_before - 1

    def batches(self) -> Iterator[list[Month[Key]]]:
        """The months in the order of first mention. A file with any complaint is refused here."""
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
        for batch, numbers in self._waiting.items():
            self._spooled[batch].append((self._spool.tell(), self._spool.write(numbers)))
        self._waiting.clear()
        self._waiting_days = 0

    def _read(self, batch: int) -> Series:
        parts = []
        for start, size in self._spooled[batch]:
            self._spool.seek(start)
            parts.append(self._spool.read(size))
        return np.frombuffer(b"".join(parts), np.int64).reshape(-1, 2 + len(self._columns))

    def _months(self, rows: Series, keys: Sequence[tuple[Key, date]]) -> list[Month[Key]]:
        cells, first, inverse = np.unique(rows[:, 1], return_index=True, return_inverse=True)
        if len(cells) < len(rows):
            self._complain_of_conflicts(rows, rows[first[inverse]])
            repeat = int(np.delete(rows[:, 0], first).min())
            self._source.warn("година повторюється; повтори враховано один раз", line=repeat)
        grid = np.full((len(self._columns), len(keys) * _LONGEST_MONTH), GAP, np.int64)
        grid[:, cells] = rows[first, 2:].T
        by_month = grid.reshape(len(self._columns), len(keys), _LONGEST_MONTH)
        lines = np.full(len(keys), np.iinfo(np.int64).max)
        np.minimum.at(lines, cells // _LONGEST_MONTH, rows[first, 0])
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


@cache
def _place(day: date) -> tuple[date, int, int]:
    return month_of(day), first_hour_index(day), hours_in_day(day)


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
