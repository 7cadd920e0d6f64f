import pytest
from django.core.exceptions import ValidationError

from billing.documents.pricing_inputs import recorded_inputs
from lifecycle.changing.objections import object_to_terms
from lifecycle.changing.switching import switch_offer
from lifecycle.changing.tariffs import delay_tariff
from lifecycle.changing.versions import publish_version
from market.models import Rate
from tests.support.cabinet import kyiv_time
from tests.support.changes import dearer_draft, offer, on
from tests.support.world import day, documents, lines


@pytest.mark.parametrize(
    ("published", "deadline"), [("2025-02-03", "2025-02-10"), ("2025-02-09", "2025-02-14")]
)
def test_silence_accepts_and_each_month_has_its_own_version(world, published, deadline):
    contract, other = world.contract("fixed-price"), world.contract("cost-plus")
    publish_version(dearer_draft("2025-03"), **on(published))
    notice = contract.terms_notices.get()
    with pytest.raises(ValidationError, match="минув"):
        object_to_terms(notice, **on("2025-02-15"))
    for month in ("2025-02", "2025-03"):
        world.meter(contract.site, month, 1)
    world.run("2025-02-15", "2025-04-05")

    assert notice.deadline == day(deadline)
    assert "стане «7,00 грн" in contract.notices.get(event="terms_change").body
    assert not other.terms_notices.exists()
    # 672 kWh at 6.60 and 743 at 7.00, with VAT
    assert [row.split()[-1] for row in documents(contract, "act")] == ["5322.24", "6241.20"]


def test_a_version_needs_its_notice_only_when_the_offer_has_consumers(world):
    publish_version(dearer_draft("2025-02"), **on("2025-02-10"))
    world.contract("fixed-price")
    with pytest.raises(ValidationError, match=r"01\.04\.2025.*20 дн"):
        publish_version(dearer_draft("2025-03"), **on("2025-02-10"))


def test_an_objection_in_time_ends_the_contract_on_the_eve_without_a_fine(world):
    contract = world.contract("fixed-price")
    publish_version(dearer_draft("2025-03"), **on("2025-02-03"))
    object_to_terms(contract.terms_notices.get(), **on("2025-02-10"))
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-02-15", "2025-03-05")

    contract.refresh_from_db()
    assert contract.end_date == day("2025-02-28")
    assert not contract.fines.exists()
    assert documents(contract, month="2025-03") == []


def test_those_who_join_or_switch_later_are_told_too(world):
    publish_version(dearer_draft("2025-04"), **on("2025-02-03"))
    joined, switched = world.contract("fixed-price"), world.contract("cost-plus")
    switch_offer(switched, offer=offer("fixed-price"), month=day("2025-04"), **on("2025-02-04"))
    world.run("2025-02-05", "2025-02-06")

    assert joined.terms_notices.get().deadline == day("2025-02-12")
    with pytest.raises(ValidationError, match="не стосується"):
        object_to_terms(switched.terms_notices.get(), **on("2025-02-06"))


def test_a_new_tariff_is_told_once_to_those_who_pay_it(world):
    pays, direct = world.contract("active-consumer"), world.contract("fixed-price")
    network = {"operator": "north", "voltage_class": "2"}
    with kyiv_time("2025-02-03 10:00"):
        world.rate("transmission", 450, since="2024-01")
        world.rate("distribution", 2100, since="2025-03", **network)
    world.run("2025-02-03", "2025-02-04")

    body = pays.notices.get(event="tariff_change").body.replace("\xa0", " ")
    assert "з 2 000,00 на 2 100,00" in body
    assert not direct.notices.filter(event="tariff_change").exists()


def test_one_offer_may_pay_a_new_tariff_from_a_later_day(world):
    delayed, other = world.contract("active-consumer"), world.contract("fixed-price")
    world.rate("transmission", 500, until="2025-01-31")
    world.rate("transmission", 600, since="2025-02")
    rate, later = Rate.objects.latest("pk"), {"start_date": day("2025-02-11"), **on("2025-01-22")}
    with pytest.raises(ValidationError, match="власної дати"):
        delay_tariff(rate, offer=offer("fixed-price"), **later)
    delay_tariff(rate, offer=offer("active-consumer"), **later)
    world.prices("2025-02")
    for contract in (delayed, other):
        world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-05")

    act = delayed.documents.get(kind="act")
    # 5.00 × 1.035 + 2.00, with 0.50 for ten days and 0.60 for eighteen
    assert lines(act) == ["240.000 × 7.67500 = 1842.00", "432.000 × 7.77500 = 3358.80"]
    assert len(lines(other.documents.get(kind="act"))) == 1
    assert "11.02.2025" in delayed.notices.get(event="tariff_change").subject
    delay_tariff(rate, offer=offer("active-consumer"), **later | {"start_date": day("2025-02-20")})
    assert recorded_inputs(act).deal_rates.get("transmission", day("2025-02-10")) == 500
    assert recorded_inputs(act).deal_rates.get("transmission", day("2025-02-11")) == 600
