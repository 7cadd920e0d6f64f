import pytest
from django.core.exceptions import ValidationError

from billing.reports.verification import findings
from contracts.models import Application, Consumer, Contract, Invitation
from lifecycle.joining import applying, registration
from tests.support.applicants import accept, apply, clerk, join
from tests.support.world import day, documents


def answer(operation, site, on, **facts):
    operation(site, by=clerk(), today=day(on), **facts)


def status(application):
    application.refresh_from_db()
    return application.status


@pytest.mark.parametrize(
    ("offer", "start"),
    [
        ("cost-plus", "2025-01-16"),
        ("fixed-price", "2025-02-01"),
        ("split-prepayment", "2025-03-01"),  # 21 days on is 5 February
        ("hourly-market", "2025-01-16"),
        ("active-consumer", "2025-01-16"),
    ],
)
def test_each_offer_starts_on_its_own_day_and_invites_the_owner(world, offer, start):
    contract = join(world, offer, on="2025-01-15")

    assert (contract.number, contract.start_date) == ("700001", day(start))
    contract.subscriptions.get(offer__code=offer, start_date=start).full_clean()
    assert contract.consumer.invitations.get().role == "owner"


def test_silence_accepts_after_three_working_days_where_the_offer_says_so(world):
    silent, other = (apply(world, code, on="2025-01-16") for code in ("cost-plus", "hourly-market"))

    world.run("2025-01-21")  # Friday, Monday and Tuesday are the three
    assert status(silent) == "received"
    with pytest.raises(ValidationError, match="вважається прийнятою"):
        applying.refuse(silent, reason="Ні", owes_us=False, by=clerk(), today=day("2025-01-22"))
    world.run("2025-01-22", "2025-01-22")

    assert (status(silent), status(other)) == ("concluded", "received")
    assert Contract.objects.get().start_date == day("2025-01-17")


def test_a_stranger_gets_nothing_of_a_company_by_naming_its_code(world):
    consumer = world.contract("cost-plus", start="2025-06-01").consumer
    before = Consumer.objects.values().get()
    application = apply(world, "cost-plus", on="2025-01-16", edrpou=consumer.edrpou)

    world.run("2025-01-30")
    assert status(application) == "received"
    accept(application, on="2025-01-30")

    assert application.contract.consumer == consumer
    assert Consumer.objects.values().get() == before
    assert not Invitation.objects.exists()


def test_an_owners_application_is_accepted_by_silence_and_updates_the_details(world):
    old = world.contract("cost-plus", start="2025-06-01")
    owner = world.user(old)
    apply(world, "cost-plus", on="2025-01-16", edrpou=old.consumer.edrpou, submitted_by=owner)
    world.run("2025-01-22")

    assert Consumer.objects.get().name == "ТОВ «Заявник»"
    assert Contract.objects.count() == 2


def test_our_books_bar_a_debtor_and_a_site_that_we_supply(world):
    old = world.contract("fixed-price")
    world.run("2025-01-15")  # an advance, due on the 24th
    debtor = apply(world, "hourly-market", on="2025-01-27", edrpou=old.consumer.edrpou)
    rival = apply(world, "cost-plus", on="2025-01-27", sites=[{"eic": old.site.eic}])

    world.run("2025-02-03")
    assert status(rival) == "received"
    with pytest.raises(ValidationError, match="боргу перед нами"):
        accept(debtor, on="2025-02-03")
    with pytest.raises(ValidationError, match=f"договором № {old.number}"):
        accept(rival, on="2025-02-03")


def test_sites_start_as_they_are_registered_and_reconnected(world):
    sites = [{}, {}, {"is_disconnected": True}]
    application = apply(world, "hourly-market", on="2025-01-10", sites=sites)
    accept(application, on="2025-01-10")
    first, refused, dark = application.sites.all()
    answer(registration.register_site, dark, "2025-01-20", since=day("2025-02-01"))
    answer(registration.refuse_site, refused, "2025-01-20", reason="Хибний код")
    assert not Contract.objects.exists()

    answer(registration.register_site, first, "2025-01-21", since=day("2025-02-01"))
    answer(registration.reconnect_site, dark, "2025-02-10", since=day("2025-02-10"))

    contract = Contract.objects.get(start_date="2025-02-01")
    starts = dict(contract.sites.values_list("eic", "start_date"))
    assert starts == {first.eic: None, dark.eic: day("2025-02-10")}


def test_a_site_registered_from_an_earlier_month_is_billed_for_it(world):
    application = apply(world, "hourly-market", on="2025-01-10", sites=[{}, {}])
    accept(application, on="2025-01-10")
    later, earlier = application.sites.all()
    world.prices("2024-12", "2025-01", "2025-02")
    answer(registration.register_site, later, "2025-02-10", since=day("2025-03-01"))
    world.run("2025-02-17")
    answer(registration.register_site, earlier, "2025-02-18", since=day("2025-02-01"))
    contract = Contract.objects.get()
    world.meter(contract.sites.get(eic=earlier.eic), "2025-02", 1)
    world.run("2025-02-18", "2025-03-05")

    # 672 kWh at 5.00 + 0.20 + 0.50, with VAT
    assert documents(contract, "act") == ["act 2025-02 2025-03-05 - 4596.48"]
    assert not list(findings())


def test_refused_sites_owe_nothing_and_the_last_voids_the_contract(world):
    application = apply(world, "fixed-price", on="2025-01-10", sites=[{}, {}])
    accept(application, on="2025-01-10")
    contract, owed = application.contract, []
    world.run("2025-01-15")
    for site in application.sites.all():
        owed.append(sum(demand.outstanding for demand in contract.demands.all()))
        answer(registration.refuse_site, site, "2025-01-16", reason="Інший постачальник")
        world.run("2025-01-16")
    world.run("2025-02-17", "2025-03-05")

    assert owed == [15840, 7920]  # 1,000 kWh a site at 6.60, with VAT
    assert not any(demand.outstanding for demand in contract.demands.all())
    assert documents(contract, "act", "final", "fine") == []
    assert status(application) == Application.Status.VOID
    assert not list(findings())
