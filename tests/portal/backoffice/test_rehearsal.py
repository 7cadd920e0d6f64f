from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from billing.models import BillingMonth, Document, Payment
from billing.reports.verification import findings
from billing.run.dry_run import contracts_awaiting_adjustment, dry_run
from billing.run.dry_run_totals import DryRunTotals
from market.models import InputChange
from tests.support.cabinet import kyiv_time
from tests.support.world import balances, day


def sums(documents):
    return [(each.kind, str(each.total), each.details.get("paid")) for each in documents]


def test_a_rehearsal_stores_nothing_and_foretells_the_run(world, staff):
    changed, _ = both = [world.contract("fixed-price", group="b", end="2025-02-28") for _ in "ab"]
    for contract in both:
        world.meter(contract.site, "2025-02", total_kwh=1000)
    world.run("2025-03-05")
    world.meter(changed.site, "2025-02", total_kwh=1100)
    world.pay(changed, "8000.00", "2025-03-07")
    today, issued = day("2025-03-10"), Document.objects.count()

    with CaptureQueriesContext(connection) as queries:
        rehearsal = dry_run([contract.pk for contract in both], day=today)

    sent = " ".join(query["sql"] for query in queries)
    assert [word for word in ("INSERT", "COPY", "UPDATE", "advisory") if word in sent] == []
    assert contracts_awaiting_adjustment(today) == [changed.pk]
    with kyiv_time("2025-03-10 10:00"):
        for args in ([], [changed.pk]):
            page = staff.get(reverse("admin:billing_rehearsal", args=args)).text
            assert "792,00" in page
            assert "уточнено дані обліку" in page
    assert (Document.objects.count(), Payment.objects.get().status) == (issued, "new")
    assert InputChange.objects.exists()
    assert not BillingMonth.objects.filter(is_stale=True).exists()
    world.run(today)
    real = Document.objects.filter(issued_date=today)
    assert sums(rehearsal.documents) == sums(real) == [("adjustment", "792.00", "80.00")]


def test_a_rehearsal_names_what_would_be_held(world):
    contract = world.contract("fixed-price", group="b", end="2025-02-28")

    (hold,) = dry_run([contract.pk], day=day("2025-03-05")).holds

    assert (hold.month, hold.step) == (day("2025-02"), "close")
    assert not contract.holds.exists()


def test_staff_bill_inflation_early_and_waive_it(world, staff):
    world.prices("2025-02")
    world.rate("cpi", 101, "2025-03")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-05")

    with kyiv_time("2025-04-10 10:00"):
        staff.post(reverse("admin:billing_account_operation", args=[contract.pk, "bill-inflation"]))
        assert balances(contract)[1] == "-61.89"
        penalty = contract.documents.get(kind="penalty")
        waive = reverse("admin:billing_document_operation", args=[penalty.pk, "waive"])
        staff.post(waive, {"reason": "Домовленість"})

    assert balances(contract)[1] == "0.00"
    assert not list(findings())


def test_a_trial_close_totals_every_contract_over_several_requests(world, staff, monkeypatch):
    monkeypatch.setattr("portal.backoffice.closing.dry_run.CONTRACTS_IN_A_REQUEST", 2)
    *metered, _ = [world.contract("fixed-price", group="b", end="2025-02-28") for _ in range(5)]
    for contract in metered:
        world.meter(contract.site, "2025-02", total_kwh=10)
    url, counted = reverse("admin:billing_trial_close"), []

    with kyiv_time("2025-03-03 10:00"):
        while url:
            page = staff.get(url)
            counted.append(page.context["trial"].contract_count)
            url = page.get("Refresh", "").partition("url=")[2]
        assert "79,20" in staff.get(reverse("admin:billing_trial_documents")).text

    assert counted == [2, 4, 5]
    assert "316,80" in page.text  # 4 × 10 kWh × 7.92
    assert "Затримано розрахунків: 1." in page.text
    assert not Document.objects.exists()


def test_a_trial_close_counts_waiting_payments_in_every_request(world):
    contracts = [world.contract("fixed-price", group="b", end="2025-02-28") for _ in range(3)]
    for contract, amount in zip(contracts, ("10.00", "20.00", "40.00"), strict=True):
        world.meter(contract.site, "2025-02", total_kwh=10)
        world.pay(contract, amount, "2025-03-01")
    trial = DryRunTotals(day=day("2025-03-05"), started_at=timezone.now())

    while not trial.is_finished:
        trial = DryRunTotals.model_validate(trial.model_dump(mode="json"))  # as the session does
        trial.advance([contract.pk for contract in contracts], most=1)

    # Three acts of 79.20, and invoices for those less the 70.00 paid.
    assert sorted(str(total.amount) for total in trial.overall.values()) == ["167.60", "237.60"]
