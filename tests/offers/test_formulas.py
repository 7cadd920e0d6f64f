from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.exact import Arithmetic
from core.hours import Period
from offers.authoring.validation import InvalidOfferError, read_terms
from offers.catalogue import builtin_sources
from offers.language.evaluation import Scope
from offers.language.hourly import Hourly
from tests.support.world import day

OFFER = """
code = "test"
title = "Тест"
[act.price]
energy = {{ label = "Енергія", formula = '''{formula}''' }}
{more}
"""


def scope(a, b, on="2025-02-01"):
    return Scope(
        sources={
            "a": lambda: Hourly.of(np.array(a), Fraction(1, 1000)),
            "b": lambda: Hourly.of(np.array(b), Fraction(1, 7)),
        },
        definitions={},
        period=Period.of_month(day(on[:7])).clip(day(on), day(on)),
        arithmetic=Arithmetic(),
        market_average=None,
    )


@given(st.lists(st.tuples(*[st.integers(-(10**17), 10**17)] * 2), min_size=1, max_size=30))
def test_hourly_arithmetic_is_exact_at_any_size(pairs):
    exact = [(Fraction(a, 1000), Fraction(b, 7)) for a, b in pairs]
    expected = sum(max(a - b, Fraction("0.3")) * abs(b) / -3 + min(a, 0) for a, b in exact)
    formula = "sum(max(a - b, 0.3) * abs(b) / -3 + min(a, 0))"
    assert scope(*zip(*pairs, strict=True)).number(formula) == expected


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("0.1 + 0.2", "0.3"),
        ("first(average(b, a - a), mean(b))", "1.5"),
        ("round_price(2 / 3)", "0.66667"),
        ("1 if sum(a) >= 3 else 1 / (1 - 1)", "1"),
    ],
)
def test_functions(formula, value):
    assert scope([1000, 2000], [7, 14]).number(formula) == Fraction(value)


@pytest.mark.parametrize(("on", "night"), [("2025-03-30", 8), ("2025-10-26", 10)])
def test_the_clock_follows_the_wall_on_days_when_it_changes(on, night):
    assert scope([], [], on).number("sum(clock(23, 8))") == night


@pytest.mark.parametrize(
    ("formula", "more", "problem"),
    [
        ("1 + volum", "", "act.price.energy.formula, символ 5: невідоме ім’я «volum»"),
        ("open(1)", "", "невідома функція «open»"),
        ("volume.real", "", "не можна вживати"),
        ("2 ** 9", "", "не можна вживати"),
        ("6,60", "", "дробову частину відділяють крапкою"),
        ("1 +", "", "вираз записано з помилкою"),
        ("-" * 40 + "1", "", "вкладеність"),
        ("dam", "", "має давати число"),
        ("sum(volume)", "", "«volume» — це число, а має бути погодинний ряд"),
        ("previous_energy", "", "тут недоступне"),
        ("x", '[definitions.x]\nlabel = "x"\nformula = "x + 1"', "через саме себе"),
        ("1", "[settlement]\ndeu = 5", "settlement.deu: невідоме поле"),
        ("1", "[settlement]\ndue = {}", "settlement.due: вкажіть або days, або working_days"),
    ],
)
def test_a_wrong_offer_is_refused_with_the_place_and_the_cause(formula, more, problem):
    with pytest.raises(InvalidOfferError) as refusal:
        read_terms(OFFER.format(formula=formula, more=more))
    assert problem in str(refusal.value)


def test_the_five_offers_are_valid():
    assert [read_terms(source).code for source in builtin_sources()] == [
        *("active-consumer", "cost-plus", "fixed-price", "hourly-market", "split-prepayment")
    ]
