"""Bulk reads and writes must agree with the ORM's own."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.db import connection

from billing.books.rows import MonthRow
from billing.models import BillingMonth, Fine
from contracts.models import MeterData
from core.bulk import PlainRow, insert_all, read_all, update_all
from core.database import indexed_transaction

AWKWARD = ["", "\\N", "null", 'a\tb\nc\r\n\\. "ї",', "%s {x} 'д\\u0000'", "\u2028😀"]


def fields_of(row):
    return {name: value for name, value in vars(row).items() if name != "_state"}


def fine(contract, text):
    day = date(2025, 2, 1)
    return Fine(
        contract=contract,
        month=day,
        label=text,
        amount=Decimal("-1E+3"),
        working=[{"words": text}],
        proposed_date=day,
    )


def test_any_text_is_stored_as_it_is(world):
    contract = world.contract("fixed-price")
    rows = [fine(contract, text) for text in AWKWARD]

    insert_all(rows)
    for row in rows:
        row.decision_note, row.decided_date = row.label, date(2025, 3, 1)
    update_all(rows, ["decision_note", "decided_date"])

    stored = Fine.objects.order_by("pk")
    assert [row.decision_note for row in stored] == AWKWARD
    for read in (list, read_all):
        assert list(map(fields_of, read(stored))) == list(map(fields_of, rows))


def test_a_filter_that_nothing_can_meet_reads_no_rows(world):
    insert_all([fine(world.contract("fixed-price"), "")])

    assert read_all(Fine.objects.filter(month__in=[])) == []


@pytest.mark.parametrize("read", [list, read_all])
def test_bytes_and_moments_survive(world, read):
    row = MeterData(
        site=world.contract("fixed-price").site,
        month=date(2025, 2, 1),
        imports=bytes(range(256)),
        created_at=datetime(2025, 3, 30, 1, 2, 3, 456789, tzinfo=UTC),
    )
    insert_all([row])
    assert list(map(fields_of, read(MeterData.objects.all()))) == [fields_of(row)]


def test_a_plain_row_stores_a_change_to_any_of_its_fields(world):
    contract_id = world.contract("fixed-price").pk
    MonthRow.store([MonthRow(contract_id, date(2025, month, 1)) for month in (1, 2, 3)])
    stored = BillingMonth.objects.order_by("month")

    first, second, untouched = MonthRow.read(stored)
    first.shares_issued, second.volumes = 2, {"EIC": 7}
    stored.filter(pk=untouched.id).update(is_stale=True)
    MonthRow.store([first, second, untouched])

    assert list(stored.values_list("shares_issued", "volumes", "is_stale")) == [
        (2, {}, False),
        (0, {"EIC": 7}, False),
        (0, {}, True),
    ]


def test_a_plain_row_cannot_leave_out_a_column(db):
    @dataclass(slots=True)
    class Partial(PlainRow):
        model = BillingMonth
        id: int

    with pytest.raises(TypeError, match="columns of BillingMonth"):
        Partial.read(BillingMonth.objects.all())


def test_an_outer_transaction_gets_its_planner_back(db):
    def seqscan():
        with connection.cursor() as cursor:
            cursor.execute("SHOW enable_seqscan")
            return cursor.fetchone()[0]

    with indexed_transaction():
        inside = seqscan()

    assert (inside, seqscan()) == ("off", "on")
