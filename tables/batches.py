"""Records in batches, a column at a time, for files too long for a Python call per row."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The line, then a value for each column in the order in which they were asked for.
Record = tuple[Any, ...]
# Some records turned on their side: their lines, then each column's values.
Batch = Sequence[Any]

BATCH_ROWS = 2000


class Records(Iterator[Record]):
    """Records that were parsed in batches. Take them one by one or `in_batches`, never both."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self.batches = batches
        self._records = chain.from_iterable(zip(*batch, strict=True) for batch in batches)

    def __next__(self) -> Record:
        return next(self._records)


@dataclass(frozen=True, eq=False)
class Coded(Sequence[Any]):
    """A column as a few values and each row's place among them, so a value is worked on once."""

    values: Sequence[Any]
    codes: NDArray[np.integer]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        return self.values[self.codes[row]]

    def __iter__(self) -> Iterator[Any]:
        return map(self.values.__getitem__, self.codes.tolist())

    def integers(self, convert: Callable[[Any], int]) -> NDArray[np.int64]:
        return integers(map(convert, self.values)).take(self.codes)

    def where(self, kept: NDArray[np.bool_]) -> "Coded":
        """Those rows, without the values that only the others have."""
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Coded([self.values[code] for code in used.tolist()], codes)


def coded(column: Sequence[Any]) -> Coded:
    if isinstance(column, Coded):
        return column
    places = {value: place for place, value in enumerate(dict.fromkeys(column))}
    return Coded(list(places), integers(map(places.__getitem__, column)))


def repeated(value: object, rows: int) -> Coded:
    return Coded([value], np.zeros(rows, np.int8))


def as_batch(records: Sequence[Record]) -> Batch:
    return list(zip(*records, strict=True))


def integers(column: Iterable[int]) -> NDArray[np.int64]:
    if isinstance(column, range):
        return np.arange(column.start, column.stop, column.step, dtype=np.int64)
    if isinstance(column, Coded):
        return integers(column.values).take(column.codes)
    if isinstance(column, array | np.ndarray):
        return np.asarray(column, np.int64)
    return np.fromiter(column, np.int64)


def in_batches(records: Iterator[Record]) -> Iterator[Batch]:
    if isinstance(records, Records):
        return records.batches
    return iter(lambda: as_batch(list(islice(records, BATCH_ROWS))), [])


def counted(records: Iterator[Record], count: Callable[[int], object]) -> Iterator[Record]:
    """The same records, telling `count` how many more have gone by."""

    def passing(items: Iterator[Any], size: Callable[[Any], int]) -> Iterator[Any]:
        for item in items:
            count(size(item))
            yield item

    if isinstance(records, Records):
        return Records(passing(records.batches, lambda batch: len(batch[0])))
    return passing(records, lambda _: 1)
