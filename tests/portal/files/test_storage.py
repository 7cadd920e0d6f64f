"""How imported hours are stored, and who waits for an import."""

import struct
import zlib
from io import BytesIO

import numpy as np
import pytest
from django.db import connection

from core.series import GAP, pack, unpack
from market.importers.kinds import import_file
from market.models import DayAheadPrices
from market.operations import Tally, store_months
from portal.kinds import IMPORTS
from tests.support.world import day


@pytest.mark.parametrize(
    ("values", "size"),
    [
        ([0] * 744, 10),
        ([GAP] * 745, 10),
        ([GAP, -(2**31) + 1, 2**31 - 1], 13),
        ([0, 2**31], 16),
        ([0, -(2**31)], 16),
        ([GAP, -(2**40)], 16),
    ],
)
def test_a_series_takes_its_shortest_form_and_the_released_form_still_reads(values, size):
    packed = pack(np.array(values))

    assert (len(packed), unpack(memoryview(packed)).tolist()) == (size, values)
    assert unpack(struct.pack(f"<{len(values)}q", *values)).tolist() == values


def test_the_same_hours_over_a_row_of_the_released_form_change_nothing(db):
    month, released = day("2025-02"), struct.pack("<672q", *range(672))
    DayAheadPrices.objects.create(month=month, prices=released, volumes=bytes(8 * 672))
    again = DayAheadPrices(month=month, prices=pack(np.arange(672)), volumes=pack(np.zeros(672)))

    assert store_months([again]) == Tally(unchanged=1)


def test_a_meter_file_does_not_hold_the_lock_that_payments_take(db):
    import_file(IMPORTS["meter-data"], BytesIO(b"eic,date,hour,import_kwh\n"), name="meters.csv")

    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"
        )
        held = {key for (key,) in cursor.fetchall()}
    assert zlib.crc32(b"import:meter-data") in held
    assert zlib.crc32(b"import") not in held
