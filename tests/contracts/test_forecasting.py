import pytest
from django.core.exceptions import ValidationError

from contracts.forecasting import decide_correction
from contracts.queries import forecast_in_force
from contracts.rules import load_rules
from contracts.supply import load_agreement
from contracts.windows import find_window
from tests.support.cabinet import kyiv_time
from tests.support.world import day


@pytest.mark.parametrize(
    ("offer", "group", "deadline", "correction"),
    [
        ("hourly-market", "a", "2025-02-12", "2025-03-20"),
        ("active-consumer", "a", None, None),
        ("cost-plus", "a", "2025-02-05", "2025-02-12"),
        ("fixed-price", "b", "2025-02-05", "2025-03-26"),
        ("split-prepayment", "a", "2025-02-17", "2025-03-28"),
        ("split-prepayment", "b", "2025-02-17", "2025-03-17"),
    ],
)
def test_each_offers_windows_for_march(world, offer, group, deadline, correction):
    contract, rules = world.contract(offer, group=group), load_rules()
    supply = load_agreement(contract, rules).supply(day("2025-03"))
    window = find_window(contract.site, supply, rules.timetable)
    assert window.deadline == (deadline and day(deadline))
    assert window.correction_deadline == (correction and day(correction))


@pytest.mark.parametrize(
    ("offer", "sent", "code"),
    [
        ("hourly-market", {"total_kwh": 1, "received": "2025-02-13"}, "late"),
        ("hourly-market", {"total_kwh": 1, "received": "2025-02-13", "late_reason": "я"}, "late"),
        ("hourly-market", {"total_kwh": -1}, "negative"),
        ("hourly-market", {"kwh": 201}, "absurd"),
        ("hourly-market", {"kwh": lambda _, hour: 1 if hour < 24 else None}, "wrong_hours"),
        ("hourly-market", {"total_kwh": 1, "seen_version": 3}, "conflict"),
        ("active-consumer", {"total_kwh": 1}, "not_taken"),
        ("cost-plus", {"total_kwh": 1}, "needs_hours"),
        ("split-prepayment", {"total_kwh": 1}, "needs_signer"),
        (
            "fixed-price",
            {"kwh": 1, "received": "2025-03-01", "effective": "2025-03-05"},
            "short_notice",
        ),
    ],
)
def test_refusals_store_nothing(world, offer, sent, code):
    contract = world.contract(offer)
    sender = {"source": "cabinet", "user": world.user(contract, can_sign=False)}

    with pytest.raises(ValidationError) as refusal:
        world.forecast(contract.site, "2025-03", **{"received": "2025-02-03"} | sender | sent)

    assert refusal.value.code == code
    assert not contract.site.forecasts.exists()


def test_staff_accept_a_late_forecast_with_a_reason(world):
    site = world.contract("cost-plus").site
    forecast = world.forecast(
        site, "2025-03", 1, received="2025-02-20", late_reason="Не було світла"
    )
    assert (forecast.status, forecast.total_wh) == ("accepted", 743_000)


def test_a_double_click_adds_nothing_but_going_back_to_an_earlier_figure_does(world):
    site = world.contract("hourly-market").site
    sent = [
        world.forecast(site, "2025-03", total_kwh=kwh, received="2025-02-03", source="cabinet")
        for kwh in (1, 1, 2, 1)
    ]
    assert [forecast.version for forecast in sent] == [1, 1, 2, 3]


def test_a_correction_replaces_the_hours_from_its_effective_day_on(world):
    site = world.contract("fixed-price").site
    world.forecast(site, "2025-03", 1, received="2025-02-03")

    corrected = world.forecast(site, "2025-03", 3, received="2025-03-25", effective="2025-03-30")

    assert corrected.total_wh == (29 * 24 + 3 * 47) * 1000


def test_a_correction_that_needs_approval_counts_only_once_approved(world):
    contract = world.contract("cost-plus")
    site, user = contract.site, world.user(contract)
    first = world.forecast(site, "2025-03", 1, received="2025-02-03")
    correction = world.forecast(
        site, "2025-03", 2, received="2025-02-12", effective="2025-03-01", source="cabinet"
    )
    assert forecast_in_force(site.forecasts.all()) == first

    decide_correction(correction, approve=True, note="", user=user, today=day("2025-02-13"))

    assert forecast_in_force(site.forecasts.all()) == correction


def refusal_of(world, site, total_kwh, received, effective):
    with pytest.raises(ValidationError) as refusal:
        world.forecast(site, "2025-02", total_kwh=total_kwh, received=received, effective=effective)
    assert refusal.value.code == "below_floor"
    return refusal.value.message.replace("\u00a0", " ")


def test_a_correction_keeps_what_is_metered_and_the_forecast_for_other_earlier_days(world):
    site = world.contract("fixed-price").site
    world.forecast(site, "2025-02", total_kwh=2800, received="2025-01-03")
    world.meter(site, "2025-02", 10)  # Those from the day of the letter on were not yet known.

    # Nine days of 240 kWh, and five of 100.
    assert "2 660 кВт·год" in refusal_of(world, site, "2659.999", "2025-02-10", "2025-02-15")
    world.forecast(site, "2025-02", total_kwh=2660, received="2025-02-10", effective="2025-02-15")


def test_one_correction_does_not_lower_the_floor_for_the_next(world):
    site = world.contract("fixed-price", group="b").site
    world.forecast(site, "2025-02", total_kwh=2800, received="2025-01-03")
    world.forecast(site, "2025-02", total_kwh=1400, received="2025-02-10", effective="2025-02-15")

    assert "1 400 кВт·год" in refusal_of(world, site, 800, "2025-02-11", "2025-02-16")


def test_a_monthly_total_that_is_already_on_file_is_a_floor(world):
    site = world.contract("fixed-price", group="b").site
    world.forecast(site, "2025-02", total_kwh=1000, received="2025-01-03")
    with kyiv_time("2025-02-20 10:00"):
        world.meter(site, "2025-02", total_kwh=2383)

    assert "2 383 кВт·год" in refusal_of(world, site, 1000, "2025-02-21", "2025-02-26")
    world.forecast(site, "2025-02", total_kwh=900, received="2025-02-10", effective="2025-02-15")
