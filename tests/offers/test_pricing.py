"""Pricing with no database, on the built-in offers.

Per kWh, the day-ahead price is 5, imbalances 6 and 4, transmission 0.50, distribution 2 and
market fees 0.10. February has 672 hours.
"""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from core.hours import Period
from core.series import MissingDataError
from market.prices import MarketMonth
from market.rates import DatedRate, Network, RateTable
from offers.authoring.validation import read_terms
from offers.catalogue import builtin_sources
from offers.pricing.inputs import AgreedTerms, MonthInputs, Plan, SiteMonth
from offers.pricing.month import price_advance, price_fine, price_month
from tests.support.world import by_day, day, hourly

OFFERS = {terms.code: terms for terms in map(read_terms, builtin_sources())}
RATES = {"transmission": 500, "distribution": 2000, "supplier_fees": 100}


def inputs(offer, kwh=1, forecast=1, *, month="2025-02", on=None, export=0, dam=5000, rates=()):
    """One site, supplied for the month or only `on` one day. Volumes are per hour."""
    period = Period.of_month(day(month)).clip(on and day(on), on and day(on))
    planned = hourly(month, forecast)
    plan = Plan(int(planned[period.hours].sum()), planned, is_declared=True)
    site = SiteMonth(
        "site", "a", Network(), period, hourly(month, kwh), hourly(month, export), plan=plan
    )
    market = MarketMonth(
        day(month),
        day_ahead=hourly(month, dam, 100),
        traded=hourly(month, by_day(3, 1)),
        negative=hourly(month, 6000, 100),
        positive=hourly(month, 4000, 100),
    )
    rates = [*((name, "2020-01", value) for name, value in RATES.items()), *rates]
    table = RateTable(DatedRate(name, day(since), Decimal(value)) for name, since, value in rates)
    deal = AgreedTerms(OFFERS[offer], day("2025-01"), pays_distribution=offer == "active-consumer")
    return MonthInputs(deal, period, [site], market, table)


def rows(quote):
    return [
        f"{line.volume_wh / 1000:g} × {line.price.value.normalize()} = {line.amount}"
        for line in quote.lines
    ]


@pytest.mark.parametrize(
    ("offer", "kwh", "forecast", "line"),
    [
        ("fixed-price", 1, 3, "672 × 6.6 = 4435.20"),
        ("hourly-market", 1, 3, "672 × 5.7 = 3830.40"),  # 5 + 0.2 + 0.5
        ("active-consumer", 1, 3, "672 × 7.675 = 5157.60"),  # 5 × 1.035 + 0.5 + 2
        ("cost-plus", 1, 1, "672 × 5.75 = 3864.00"),  # 5 × 1.03 + 0.1 + 0.5
        ("cost-plus", 2, 1, "1344 × 6.175 = 8299.20"),  # (5.15 + 6) / 2 + 0.6
        ("cost-plus", 1, 2, "672 × 6.9 = 4636.80"),  # 10.3 − 4 + 0.6
        ("split-prepayment", 1, 1, "672 × 5.6 = 3763.20"),  # 5 + 0.1 + 0.5
        ("split-prepayment", 1, 2, "672 × 6.6 = 4435.20"),  # 10 − 4 + 0.6
        # (5 + 12) / 3 + 0.6, and the price is rounded before it is multiplied.
        ("split-prepayment", 3, 1, "2016 × 6.26667 = 12633.61"),
    ],
)
def test_a_months_act(offer, kwh, forecast, line):
    assert rows(price_month(inputs(offer, kwh, forecast)).act) == [line]


def test_each_hour_weighs_as_much_as_was_taken_in_it():
    month = inputs("hourly-market", by_day(3, 1), dam=by_day(6000, 4000))
    assert rows(price_month(month).act) == ["1344 × 6.2 = 8332.80"]  # (18 + 4) / 4 + 0.7


def test_a_new_tariff_splits_the_act_but_not_the_advance():
    month = inputs("fixed-price", rates=[("transmission", "2025-02-11", 700)])
    assert rows(price_month(month).act) == ["240 × 6.6 = 1584.00", "432 × 6.8 = 2937.60"]
    assert rows(price_advance(month, {}).quote) == ["672 × 6.6 = 4435.20"]


def test_export_is_netted_hour_by_hour():
    priced = price_month(inputs("active-consumer", 1, export=by_day(3, 0)))
    assert rows(priced.act) == ["336 × 7.675 = 2578.80"]
    assert rows(priced.purchase) == ["672 × 4.75 = 3192.00"]


def test_a_month_with_no_volume_still_has_its_cost():
    priced = price_month(inputs("cost-plus", 0, 1))
    assert (rows(priced.act), str(priced.unshared_cost)) == ([], "772.80")  # 672 × (5.15 − 4)


def test_a_missing_hour_is_not_taken_for_zero():
    with pytest.raises(MissingDataError, match="даних обліку"):
        price_month(inputs("hourly-market", lambda _, hour: None if hour == 24 else 1))


@pytest.mark.parametrize(
    ("on", "kwh", "line"),
    [
        ("2025-03-29", 1, "24 × 13.2 = 316.80"),  # the mean of 1…24, + 0.7
        ("2025-03-30", 1, "23 × 12.7 = 292.10"),
        ("2025-03-31", lambda _, hour: 10 * (hour == 1), "10 × 1.7 = 17.00"),
        ("2025-10-26", 1, "25 × 13.7 = 342.50"),
        ("2025-10-26", lambda _, hour: 10 * (hour == 25), "10 × 25.7 = 257.00"),
        ("2025-10-27", lambda _, hour: 10 * (hour == 1), "10 × 1.7 = 17.00"),
    ],
)
def test_hours_meet_their_own_prices_when_the_clocks_change(on, kwh, line):
    month = inputs("hourly-market", kwh, month=on[:7], on=on, dam=lambda _, hour: hour * 1000)
    assert rows(price_month(month).act) == [line]


@pytest.mark.parametrize(
    ("month", "line", "fine"),
    [("2025-03", "743 × 5.7 = 4235.10", "743.00"), ("2025-10", "745 × 5.7 = 4246.50", "745.00")],
)
def test_a_month_with_a_clock_change_is_an_hour_short_or_long(month, line, fine):
    given = inputs("hourly-market", month=month)
    assert rows(price_month(given).act) == rows(price_advance(given, {}).quote) == [line]
    assert str(price_fine(inputs("hourly-market", 2, month=month), "imbalance").amount) == fine


@pytest.mark.parametrize(
    ("offer", "previous", "line"),
    [
        ("fixed-price", {}, "672 × 6.6 = 4435.20"),
        ("hourly-market", {}, "672 × 6.2 = 4166.40"),  # 5.5 + 0.2 + 0.5
        ("hourly-market", {"a": Fraction(4)}, "672 × 4.7 = 3158.40"),
        ("hourly-market", {"b:north": Fraction(4)}, "672 × 6.2 = 4166.40"),  # another pool's
        ("cost-plus", {}, "672 × 6.165 = 4142.88"),  # 5.5 × 1.03 + 0.5
        ("split-prepayment", {}, "672 × 5.5 = 3696.00"),
        ("active-consumer", {}, "672 × 8 = 5376.00"),  # 5.5 + 0.5 + 2
        ("active-consumer", {"contract": Fraction(4)}, "672 × 6.5 = 4368.00"),
    ],
)
def test_an_advance_prices_the_forecast(offer, previous, line):
    """The market's average is 5.5: three times as much is traded at 6 as at 4."""
    priced = price_advance(inputs(offer, None, dam=by_day(6000, 4000)), previous)
    assert rows(priced.quote) == [line]
    assert priced.site_prices == {"site": priced.quote.lines[0].price}


def test_regulated_prices_replace_the_markets_in_an_advance():
    rates = [("regulated_day", "2025-01", 3000), ("regulated_night", "2025-01", 1000)]
    priced = price_advance(inputs("cost-plus", rates=rates), {})
    assert rows(priced.quote) == ["672 × 2.8175 = 1893.36"]  # (15 × 3 + 9) / 24 × 1.03 + 0.5


@pytest.mark.parametrize(
    ("offer", "fine", "kwh", "dam", "amount"),
    [
        ("hourly-market", "imbalance", 1, 5000, "0"),
        ("hourly-market", "imbalance", 3, 5500, "672"),  # 1344 × (6 − 5.5)
        ("hourly-market", "imbalance", 0, 5500, "1008"),  # 672 × (5.5 − 4)
        ("hourly-market", "imbalance", by_day(2, 0), 5000, "672"),  # hours do not cancel out
        ("hourly-market", "imbalance", 2, 7000, "0"),  # a gain is not paid back
        ("split-prepayment", "deviation", by_day(2, 0), 5000, "0"),  # here they do
        ("split-prepayment", "deviation", 1.05, 5000, "0"),  # exactly the tolerance
        ("split-prepayment", "deviation", 1.051, 5000, "205.63"),  # 34.272 × 6
        ("split-prepayment", "deviation", 0.9, 5000, "268.80"),  # 67.2 × 4
    ],
)
def test_a_fine_for_missing_the_forecast(offer, fine, kwh, dam, amount):
    assert price_fine(inputs(offer, kwh, dam=dam), fine).amount == Decimal(amount)


def test_the_suppliers_own_estimate_brings_no_fine():
    month = inputs("hourly-market", 3)
    estimated = replace(month.sites[0], plan=Plan(672_000))
    assert price_fine(replace(month, sites=[estimated]), "imbalance").amount == 0
