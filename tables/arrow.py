"""Cutting many even lines into columns with pyarrow, where it must agree with `csv`."""

import codecs
import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from tables.batches import Coded
from tables.cells import Cell
from tables.sheets import Block, Row, Rows, padded

_WIDEST = 200
_FEWEST_ROWS = 100  # Under this, a call of pyarrow costs more than it saves.


@dataclass(frozen=True)
class _Table:
    table: pa.Table
    lines: list[str]
    delimiter: str

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return csv.reader(self.lines, delimiter=self.delimiter)

    def part(self, rows: slice) -> Block:
        part = _Table(self.table[rows], self.lines[rows], self.delimiter)
        return part if len(part) >= _FEWEST_ROWS else Rows(part)

    def columns(self, width: int) -> Sequence[Sequence[Cell]]:
        encoded = [column.combine_chunks().dictionary_encode() for column in self.table.columns]
        cells = [Coded(each.dictionary.to_pylist(), each.indices.to_numpy()) for each in encoded]
        return padded(cells, width, len(self))


def cut_lines(lines: list[str], delimiter: str) -> Block | None:
    """The lines as a block, if each is one row and all are of one width."""
    body = "".join(lines).encode()
    if lines[0].count(delimiter) >= _WIDEST or body.startswith(codecs.BOM_UTF8):
        return None
    if max(map(len, lines)) > csv.field_size_limit():
        return None
    if (b'"' in body or b" " in body) and not _is_regular(body, delimiter):
        return None
    names = [str(at) for at in range(len(next(csv.reader(lines[:1], delimiter=delimiter))) or 1)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(body)),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return _Table(table, lines, delimiter) if len(table) == len(lines) else None


def _is_regular(body: bytes, delimiter: str) -> bool:
    """No cell starts with a space, and a quoted one closes at its own end, on its own line."""
    ends = rf"{delimiter}\r\n"
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^ "{ends}][^{ends}]*)?'
    pattern = rf"\A(?:{cell}[{ends}])*{cell}\z"
    return pyarrow.compute.match_substring_regex(pa.scalar(body), pattern).as_py()
