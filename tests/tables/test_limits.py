import io

import pytest

from offers.authoring.validation import InvalidOfferError, read_terms
from tables import limits
from tables.columns import Column
from tables.problems import FileRefused
from tables.records import read_records
from tables.source import open_source
from tests.bombs import BOMBS, HEADING, LONG_KEY, shared, xlsx


def read(content, size):
    with open_source(io.BytesIO(content), size=size) as source:
        return [record[1:] for record in read_records(source, [Column("date")])]


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_of_huge_work_is_refused(name):
    make, cause = BOMBS[name]
    content = make()
    for size in (limits.FOR_PUBLIC, limits.FOR_STAFF):
        with pytest.raises(FileRefused, match=cause):
            read(content, size)


def test_a_wide_row_far_down_is_named():
    content = HEADING + "1,2,3,4\n" * 6000 + "," * 500_000 + "a\n" + "1,2,3\n" * 2000
    with pytest.raises(FileRefused, match="рядок 6002: клітинок більше"):
        read(content.encode(), limits.FOR_PUBLIC)


def test_rows_padded_to_the_edge_of_a_spreadsheet_are_ordinary():
    content = "".join(f"{cell}{',' * 16_383}\n" for cell in ("date", "a", "b"))
    assert read(content.encode(), limits.FOR_PUBLIC) == [("a",), ("b",)]


def test_a_shared_text_is_ordinary():
    assert read(xlsx(shared(1, 1), text="date", sheets=3, parts=3), limits.FOR_PUBLIC) == []


@pytest.mark.parametrize("text", [LONG_KEY, 'code = "x"\n[' + "'a' . \"b\"." * 2000 + "a]"])
def test_an_offers_endless_key_is_refused_unparsed(text):
    with pytest.raises(InvalidOfferError, match=r"Рядок 2.*забагато частин"):
        read_terms(text)
