"""The quick ways through a long file give what the slow ones do."""

import csv
import io
import random

import pytest

from tables import arrow, delimited
from tables.columns import Column
from tables.numbers import Notation, Number
from tables.problems import FileRefused
from tables.records import read_records
from tables.source import open_source


def test_blocks_hold_the_cells_that_the_csv_module_finds(monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_ROWS", 2)
    monkeypatch.setattr(delimited, "_BLOCK_CHARS", 100)
    pick = random.Random(1)
    cells = ["a", "1,5", "", "ї"] * 9 + [" b", "c d", '"e;\r\nf"', "g\u2028h", "i;j"]
    endings = ["\n", "\r\n"] * 9 + ["\r", "\n\n", ""]
    for _ in range(500):
        lines = (";".join(pick.choices(cells, k=3)) for _ in range(8))
        text = "sep=;\n" + "".join(f"{line};z{pick.choice(endings)}" for line in lines)
        try:
            reader = csv.reader(
                io.StringIO(text, newline=""), delimiter=";", skipinitialspace=True, strict=True
            )
            _, *expected = reader
        except csv.Error:
            continue

        blocks = list(delimited.text_sheet(io.BytesIO(text.encode())).blocks(1))
        by_column = [row for block in blocks for row in zip(*block.columns(20), strict=True)]

        assert [row for block in blocks for row in block] == expected
        assert [list(row[:20]) for row in by_column] == [(r + [""] * 20)[:20] for r in expected]


def test_pyarrow_takes_only_lines_that_it_cuts_as_the_csv_module_does():
    pick, taken = random.Random(1), 0
    sound = ["a", "", "ї 1", '"b"', '""', '"c""d"', '"e;,|\tf"', 'g"h']
    odd = [
        '"',
        '"i"j',
        " k",
        ' "l"',
        '"m" ',
        '"n\no"',
        "\0",
        "\ufeff",
        "\\",
        "'",
        "NULL",
        "\n",
        "\r",
    ]
    for _ in range(3000):
        delimiter, width = pick.choice("\t;,|"), pick.randint(1, 3)
        rows = (delimiter.join(pick.choices(sound * 9 + odd, k=width)) for _ in range(4))
        text = pick.choice(["\n", "\r\n", "\r"]).join(rows) + pick.choice(["", "\n"])
        lines = io.StringIO(text, newline="").readlines()

        if block := arrow.cut_lines(lines, delimiter):
            taken += 1
            read = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
            by_column = [list(row) for row in zip(*block.columns(9), strict=True)]
            assert list(block) == read
            assert by_column == [(row + [""] * 9)[:9] for row in read]
    assert taken > 1000


@pytest.mark.parametrize("seed", range(12))
def test_a_long_file_gives_the_same_records_and_messages_without_pyarrow(monkeypatch, seed):
    pick = random.Random(seed)
    columns = (Column("name"), Column("kwh", parse=Number(3, scaled=True)))
    rows = [
        f'{pick.choice("абв")};"{pick.randrange(999)},{pick.randrange(99)}"' for _ in range(2500)
    ]
    for odd in pick.sample(["", "Разом;5", "а;x", ";1", "а;-1", "name;kwh", "а;1 234,5"], 2):
        rows[pick.randrange(len(rows))] = odd
    content = "\r\n".join(["name;kwh", *rows]).encode(pick.choice(["cp1251", "utf-16"]))

    def read():
        records = []
        try:
            with open_source(io.BytesIO(content), name="f") as source:
                records += read_records(source, columns)
        except FileRefused as refusal:
            return records, str(refusal)
        return records, source.warnings

    quick = read()
    monkeypatch.setattr(arrow, "cut_lines", lambda lines, delimiter: None)

    assert quick == read()
    assert len(quick[0]) >= 2498


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("neighbours", [[], ["0.5"], ["0,5"], ["1,234.5"], ["1.234", "1,234"]])
def test_a_column_read_at_once_equals_its_cells_read_one_by_one(mark, neighbours):
    pick = random.Random(1)
    number = Number(3, most=10**6, scaled=True, notation=Notation.of(neighbours))
    wholes, fractions = (
        ["0", "7", "054", "999999", "1 234", "12\u00a0345"],
        ["", ".0", ".05", ".675"],
    )
    for _ in range(50):
        written = (pick.choice(wholes) + pick.choice(fractions) for _ in range(4))
        cells = [pick.choice([cell, cell, ""]).replace(".", mark) for cell in written]

        if (at_once := number.plain_column(cells, empty=-1)) is not None:
            assert list(at_once) == [number(cell) if cell else -1 for cell in cells]


def test_a_problem_far_down_a_file_keeps_its_row():
    rows = [f"a;{number}" for number in range(6000)]
    rows[10], rows[1999], rows[2500], rows[4321] = '"b\nc";1', '"d\ne";1', "", "a;x"
    content = io.BytesIO("\n".join(["name;count", *rows]).encode())
    columns = (Column("name"), Column("count", parse=Number(0, scaled=True)))

    with pytest.raises(FileRefused) as refusal, open_source(content, name="f") as source:
        records = list(read_records(source, columns))

    assert str(refusal.value) == "f, рядок 4323, стовпець «count»: «x» не є числом"
    assert (len(records), records[-1]) == (5998, (6001, "a", 5999))
