import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offers.authoring.description import describe
from offers.authoring.validation import find_offer_errors, read_terms
from offers.catalogue import builtin_sources
from tests.offers.test_formulas import OFFER

WRONG = """code = "test"
title = "Тест"
colour = "red"
[definitions.unused]
label = "зайве"
formula = '''
  1 +
  marign'''
[act.price]
energy = { label = "Енергія", formula = "volum + cost" }
[advance]
price.energy = { label = "Енергія", formula = "sum(dam)" }
[[advance.shares]]
issue = { day = 1 }
due = { working_days = 900 }
[[advance.shares]]
issue = { day = 2 }
due = { day = 40 }
"""


def problems(source):
    return [str(flaw) for flaw in find_offer_errors(source, code="test")]


def test_all_flaws_come_at_once_with_their_places():
    assert problems(WRONG) == [
        "Рядок 3, colour: невідоме поле",
        "Рядок 8, definitions.unused.formula, символ 7: невідоме ім’я «marign»",
        "Рядок 10, act.price.energy.formula, символ 1: невідоме ім’я «volum»; можливо, «volume»",
        "Рядок 10, act.price.energy.formula, символ 9: невідоме ім’я «cost»",
        "Рядок 12, advance.price.energy.formula, символ 5: «dam» тут недоступне",
        "Рядок 15, advance.shares.1.due.working_days: має бути не більше за 260",
        "Рядок 18, advance.shares.2.due.day: має бути не більше за 31",
    ]
    flaw = find_offer_errors(WRONG, code="test")[3]
    assert WRONG.split("\n")[flaw.line - 1][flaw.column - 1 :].startswith("cost")


def test_every_line_of_bad_syntax_is_named():
    assert problems('code = "test\nok = 1\nvalue = 6,60\n') == [
        "Рядок 1, символ 13: не закрито лапки",
        "Рядок 3, символ 10: зайве після значення; дробову частину відділяють крапкою",
    ]


def chain(step, first="dam"):
    formulas = [first, *(step.replace("x", f"d{number}") for number in range(38))]
    parts = (f'd{n} = {{ label = "d", formula = "{f}" }}' for n, f in enumerate(formulas))
    return "[definitions]\n" + "\n".join(parts)


@pytest.mark.parametrize(
    ("formula", "more", "problem"),
    [
        ("sum(d38)", chain("x * x"), "понад 12 множників"),
        ("sum(d38)", chain("x + x"), "понад 300 чисел"),
        ("sum(d38)", chain("-" * 25 + "x"), "понад 60 рівнів"),
        ("9" * 900, "", "мільярд"),
        ("1", '[parameters]\np = { label = "p", value = 1e999999999 }', "мільярд"),
        ("1", '[parameters]\np = { label = "p", value = "1e-999999999" }', "мільярд"),
        ("1", "x = " + "9" * 5000, "завелике число"),
        ("1", "x = " + "[" * 5000, "вкладених"),
        ("sum(clock(7.5, 23))", "", "від 0 до 24"),
        ("1 / 0", "", "ділення на нуль"),
    ],
    ids=lambda value: value[:12],
)
def test_what_would_be_slow_or_absurd_is_refused(formula, more, problem):
    assert problem in problems(OFFER.format(formula=formula, more=more))[0]


@settings(max_examples=300)
@given(
    st.sampled_from(builtin_sources()),
    st.integers(0, 2500),
    st.integers(0, 12),
    st.text("[]{}\"'=,.#\n\\x1 ї", max_size=3),
)
def test_a_slip_of_the_hand_gives_flaws_or_terms_and_never_a_crash(source, at, cut, typed):
    source = source[:at] + typed + source[at + cut :]
    flaws = find_offer_errors(source, code="test")
    assert all(flaw.line <= source.count("\n") + 1 for flaw in flaws)
    if [flaw.cause for flaw in flaws] == ["має бути «test»"]:
        assert describe(read_terms(source))
