import pytest

from offers.authoring.validation import read_terms
from offers.catalogue import builtin_sources
from offers.eligibility import Applicant, SiteFacts, earliest_start, unmet_conditions
from tests.support.world import day

OFFERS = {terms.code: terms for terms in map(read_terms, builtin_sources())}


@pytest.mark.parametrize(
    ("facts", "barred_from"),
    [
        ({}, ""),
        ({"sites": [SiteFacts(group="a", region="чернігівська обл.")]}, ""),
        ({"sites": [SiteFacts(group="b", region="Сумська")]}, "active-consumer fixed-price"),
        ({"sites": [SiteFacts(group="a", power_kw=5, generation_kw=6)]}, "active-consumer"),
        ({"is_household": True}, "active-consumer split-prepayment"),
        ({"is_protected": True}, "active-consumer split-prepayment"),
        ({"has_universal_service": True}, "fixed-price"),
        ({"activity": "35.11"}, "active-consumer"),
        ({"debts": {"ours", "unrestructured_elsewhere"}}, "cost-plus hourly-market"),
        ({"is_on_occupied_territory": True}, " ".join(OFFERS)),
    ],
)
def test_who_may_join(facts, barred_from):
    barred = [code for code, terms in OFFERS.items() if unmet_conditions(terms, Applicant(**facts))]
    assert barred == barred_from.split()


@pytest.mark.parametrize(
    ("offer", "applied", "start"),
    [
        ("cost-plus", "2025-03-10", "2025-03-11"),
        ("fixed-price", "2025-03-01", "2025-04-01"),
        ("split-prepayment", "2025-03-11", "2025-04-01"),
        ("split-prepayment", "2025-03-12", "2025-05-01"),
    ],
)
def test_when_supply_may_start(offer, applied, start):
    assert earliest_start(OFFERS[offer], day(applied)) == day(start)
