from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.exact import Arithmetic, round_to
from core.formats import format_kwh, format_uah, plural
from market.queries import load_rates
from market.rates import DatedRate, RateTable
from tests.support.world import day

weights = st.lists(st.integers(0, 10**15), min_size=1, max_size=40)


@pytest.mark.parametrize(
    ("value", "away", "even"),
    [("0.125", "0.13", "0.12"), ("-0.125", "-0.13", "-0.12"), ("-0.0049", "0.00", "0.00")],
)
def test_rounding(value, away, even):
    assert str(round_to(Fraction(value), 2)) == away
    assert str(round_to(Fraction(value), 2, "half_even")) == even


@given(st.integers(0, 10**13), weights.filter(any))
def test_spreading_follows_the_running_sum_even_past_int64(total, shares):
    reached = [total * running // sum(shares) for running in accumulate(shares, initial=0)]
    expected = [after - before for before, after in pairwise(reached)]
    assert Arithmetic().spread(total, np.array(shares)).tolist() == expected


@given(st.integers(0, 10**13), weights, st.sampled_from(["running_sum", "largest_remainder"]))
def test_spreading_adds_up(total, shares, spreading):
    parts = Arithmetic(spreading=spreading).spread(total, np.array(shares))
    assert (parts.sum(), parts.min() >= 0) == (total, True)


def test_weights_that_are_all_zero_count_as_equal():
    assert Arithmetic().spread(10, np.zeros(3, dtype=np.int64)).tolist() == [3, 3, 4]


def test_the_later_start_wins_and_an_index_holds_for_its_month_only():
    rates = RateTable(
        [
            DatedRate("vat", day("2025-03-10"), Decimal(7), day("2025-03-11")),
            DatedRate("vat", day("2025-01"), Decimal(20)),
            DatedRate("cpi", day("2025-03"), Decimal(101)),
        ]
    )
    assert [rates.get("vat", day(f"2025-03-{n:02}")) for n in (9, 10, 11, 12)] == [20, 7, 7, 20]
    assert (rates.find("cpi", day("2025-03-31")), rates.find("cpi", day("2025-04"))) == (101, None)


def test_a_replaced_or_withdrawn_rate_stays_readable_by_version(world):
    world.rate("nbu", 16, "2025-01-01")
    version = load_rates().version
    world.rate("nbu", 16, "2025-01-01", is_withdrawn=True)

    assert load_rates().get("nbu", day("2025-06")) == 0
    assert load_rates(version=version).get("nbu", day("2025-06")) == 16


def test_ukrainian_forms():
    assert format_uah(Decimal("-1234.5")) == "\u22121\u00a0234,50\u00a0грн"
    assert (format_kwh(1_200_000), format_kwh(1_250)) == ("1\u00a0200", "1,25")
    forms = [plural(n, "день", "дні", "днів") for n in (1, 2, 5, 11, 21, 114)]
    assert forms == ["день", "дні", "днів", "днів", "день", "днів"]
