"""Turning the rows under a header into parsed records.

Rows are parsed in batches, a column at a time, through caches, so that a clean file costs no
Python call per cell. Only the few rows around something odd are gone through one by one.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise

from tables import dates, limits
from tables.batches import Batch, Coded, Record, Records, as_batch, repeated
from tables.cells import Cell, as_text, fold
from tables.columns import Column, Header, find_header
from tables.numbers import Notation, Number
from tables.problems import BadValue, quoted
from tables.progress import progress
from tables.sheets import Block, Row, Sheet
from tables.source import Source

_FEW_ROWS = 16
_NOTATION_ROWS = 5000
_CACHED_CELLS = 200_000
_DATES = (dates.day, dates.month)
TOTALS = re.compile(
    r"(разом|всього|усього|підсумок|загалом|сума|итого|всего|(grand |sub)?totals?|sum)"
    r"( (за|по|for) .*)?[:.]?",
    re.IGNORECASE,
)


def read_records(
    source: Source, columns: Sequence[Column], *, other_columns_expected: bool = False
) -> Iterator[Record]:
    """The sound rows of each sheet that has these columns. Bad ones become complaints."""
    readers = [_Reader(source, *table, columns) for table in find_tables(source, columns)]
    source.check()
    if not other_columns_expected:
        for reader in readers:
            warn_of_other_columns(source, reader.header)
    return Records(chain.from_iterable(reader.batches() for reader in readers))


def find_tables(source: Source, columns: Sequence[Column]) -> list[tuple[Sheet, Header]]:
    """The sheets that are meant to have these columns, each with its header."""
    headers = [(sheet, find_header(sheet, columns)) for sheet in source.sheets]
    if not any(header.positions for _, header in headers):
        wanted = ", ".join(str(column) for column in columns if not column.optional)
        source.refuse(f"не знайдено рядка із заголовками; потрібні стовпці: {wanted}")
    most = max(len(header.positions) for _, header in headers)
    tables = []
    for sheet, header in headers:
        if len(header.positions) * 2 > most or not header.missing(columns):
            tables.append((sheet, header))
        elif any(as_text(cell) for row in sheet.head for cell in row):
            source.warn(f"аркуш {quoted(sheet.name)} пропущено: на ньому немає потрібних стовпців")
    return tables


def read_table(
    source: Source, sheet: Sheet, header: Header, columns: Sequence[Column]
) -> Iterator[Record]:
    """The sound rows under a header that the caller has found, or made up for a bare table."""
    reader = _Reader(source, sheet, header, columns)
    if header.missing(columns):
        source.check()
    return Records(reader.batches())


def warn_of_other_columns(source: Source, header: Header) -> None:
    for position in header.unread():
        if as_text(header.cells[position]):
            source.warn(f"невідомий стовпець {quoted(header.cells[position])} пропущено")


def has_columns(source: Source, columns: Sequence[Column]) -> bool:
    return any(not find_header(sheet, columns).missing(columns) for sheet in source.sheets)


def _parser(column: Column, notation: Notation) -> Callable[[Cell], object]:
    parse: Callable[..., object] = column.parse
    if isinstance(parse, Number):
        return replace(parse, notation=notation, units=column.units)
    return partial(parse, day_first=notation.day_first) if parse in _DATES else parse


class CellCache(dict[Cell, object]):
    """A column's parsed values by cell. Looking up a bad cell raises `BadValue`."""

    def __init__(self, column: Column, notation: Notation) -> None:
        self.column = column
        self._parse = _parser(column, notation)

    def __missing__(self, cell: Cell) -> object:
        if (isinstance(cell, str) and cell[:1].isalnum()) or as_text(cell):
            value = self._parse(cell)
        elif self.column.optional:
            value = self.column.default
        else:
            raise BadValue("клітинка порожня, а значення обов’язкове")
        if len(self) >= _CACHED_CELLS:
            self.clear()
        self[cell] = value
        return value

    def parse_all(self, cells: Sequence[Cell], *, all_text: bool) -> Sequence[object]:
        if isinstance(cells, Coded):
            return Coded(self.parse_all(cells.values, all_text=all_text), cells.codes)
        if cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):
            return repeated(self[cells[0]], len(cells))
        if all_text and isinstance(self._parse, Number):
            default = self.column.default
            empty = default if isinstance(default, int) else None
            if units := self._parse.plain_column(cells, empty=empty):
                return units
        return list(map(self.__getitem__, cells))


def parse_cells(
    source: Source, line: int, cells: Sequence[tuple[CellCache, Cell]]
) -> Record | None:
    """One row's record, or None after a complaint about each of its bad cells."""
    values = []
    for cache, cell in cells:
        try:
            values.append(cache[cell])
        except BadValue as error:
            source.complain(str(error), line=line, column=cache.column.name)
    return (line, *values) if len(values) == len(cells) else None


class _Reader:
    def __init__(
        self, source: Source, sheet: Sheet, header: Header, columns: Sequence[Column]
    ) -> None:
        self.source, self.sheet, self.header, self.columns = source, sheet, header, columns
        self.header_line = source.first_line(sheet) + header.index
        self.width = len(header.cells)
        self.positions = [header.positions.get(column.name, [None])[0] for column in columns]
        self.number_positions = self._where(lambda parse: isinstance(parse, Number))
        self.unheaded = [at for at, cell in enumerate(header.cells) if not as_text(cell)]
        self.units = {"", *(fold(unit) for column in columns for unit in column.units)}
        self.headings = _filled(header.cells)
        self.caches: list[CellCache] = []
        self.notes: list[tuple[int, Row]] = []
        self._check_header()

    def _where(self, wanted: Callable[[object], bool]) -> list[int]:
        placed = zip(self.columns, self.positions, strict=True)
        return [at for column, at in placed if at is not None and wanted(column.parse)]

    def _check_header(self) -> None:
        for column in self.header.missing(self.columns):
            self.source.complain(f"немає стовпця {column}", line=self.header_line)
        for name, positions in self.header.positions.items():
            self.source.headings[name] = " ".join(as_text(self.header.cells[positions[0]]).split())
            if len(positions) > 1:
                self.source.complain("стовпець повторюється", line=self.header_line, column=name)

    def batches(self) -> Iterator[Batch]:
        notation, line = self._notation(), self.header_line + 1
        self.caches = [CellCache(column, notation) for column in self.columns]
        with progress(self.source.name, unit="рядків") as bar:
            for block in self.sheet.blocks(self.header.index + 1):
                yield from self._read(line, block)
                line += len(block)
                bar.update(len(block))
                if self.source.row(line - 1) > limits.ROWS:
                    self.source.refuse(f"у файлі понад {limits.ROWS} рядків; поділіть його")
        for line, row in self.notes:
            self.source.warn(f"примітку {quoted(_filled(row)[0])} пропущено", line=line)

    def _notation(self) -> Notation:
        """As the first rows under the header show it."""
        start = self.header.index + 1
        sample = list(islice(self.sheet.rows(), start, start + _NOTATION_ROWS))
        numbers = _cells(sample, self.number_positions)
        return replace(
            Notation.of(numbers, comma_delimited=self.sheet.delimiter == ","),
            day_first=dates.is_day_first(_cells(sample, self._where(_DATES.__contains__))),
        )

    def _read(self, line: int, block: Block) -> Iterator[Batch]:
        if batch := self._clean_batch(line, block):
            yield batch
        elif len(block) > _FEW_ROWS:
            half = len(block) // 2
            yield from self._read(line, block.part(slice(half)))
            yield from self._read(line + half, block.part(slice(half, None)))
        elif records := list(self._row_by_row(line, block)):
            yield as_batch(records)

    def _clean_batch(self, line: int, block: Block) -> Batch | None:
        cells = block.columns(self.width)
        if self.notes or self._may_be_shifted(cells):
            return None
        is_text, absent = bool(self.sheet.delimiter), repeated("", len(block))
        try:
            values = [
                cache.parse_all(absent if at is None else cells[at], all_text=is_text)
                for cache, at in zip(self.caches, self.positions, strict=True)
            ]
        except BadValue:
            return None
        return [range(line, line + len(block)), *values]

    def _may_be_shifted(self, columns: Sequence[Sequence[Cell]]) -> bool:
        """Whether `_is_shifted` could hold for any of these rows."""
        columns = [cells.values if isinstance(cells, Coded) else cells for cells in columns]
        beyond = columns[self.width :]
        if self.sheet.delimiter == ",":
            return bool(beyond) or any(any(columns[at]) for at in self.unheaded)
        return any(column.count("") < len(column) for column in beyond)

    def _row_by_row(self, first_line: int, block: Block) -> Iterator[Record]:
        for line, row in enumerate(block, start=first_line):
            filled = _filled(row)
            if not filled or self._is_decoration(filled):
                continue
            if len(filled) == 1 and re.search(r"[^\W\d]", filled[0].rpartition(" ")[0]):
                self.notes.append((line, row))
                continue
            while self.notes:  # Words are a footnote only when no data comes after them.
                self._record(*self.notes.pop(0))
            if record := self._record(line, row):
                yield record

    def _is_decoration(self, filled: list[str]) -> bool:
        """A totals row, the header again, or the columns' units or numbers under it."""
        if filled == self.headings or all(fold(cell) in self.units for cell in filled):
            return True
        if TOTALS.fullmatch(filled[0]):
            return not any(re.search(r"[^\W\d]", cell) for cell in filled[1:])
        if len(filled) != len(self.headings):
            return False
        if filled[0] == "1":
            return filled == [str(number + 1) for number in range(len(filled))]
        return all(fold(a) == fold(b) for a, b in zip(filled, self.headings, strict=True))

    def _record(self, line: int, row: Row) -> Record | None:
        if self._is_shifted(row):
            cause = "клітинок більше, ніж заголовків; значення з розділювачем візьміть у лапки"
            self.source.complain(cause, line=line)
            return None
        cells = ["" if at is None or at >= len(row) else row[at] for at in self.positions]
        return parse_cells(self.source, line, list(zip(self.caches, cells, strict=True)))

    def _is_shifted(self, row: Row) -> bool:
        """Whether a delimiter inside a value has pushed the cells to the right."""
        if _filled(row[self.width :]):
            return True
        overflows = len(row) > self.width or any(any(row[at : at + 1]) for at in self.unheaded)
        return (
            self.sheet.delimiter == ","
            and overflows
            and any(
                at in self.number_positions and f"{whole}".isdecimal() and f"{rest}".isdecimal()
                for at, (whole, rest) in enumerate(pairwise(row))
            )
        )


def _cells(rows: Sequence[Row], positions: Sequence[int]) -> Iterator[Cell]:
    return (row[at] for row in rows for at in positions if at < len(row))


def _filled(row: Row) -> list[str]:
    return [shown for cell in row if cell != "" and (shown := as_text(cell))]
