"""A night with work to do, and what it must come to however it is disturbed."""

from collections import Counter

from django.db import transaction

from billing.models import Account, Document, Hold, PendingPdf, Run
from billing.reports.verification import findings
from core.hours import month_hours
from notices.models import Notice
from tests.support.world import by_day, day

NIGHT = "2025-03-17"
OFFERS = ["fixed-price", "hourly-market", "active-consumer", "cost-plus", "split-prepayment"]


def month_to_close(world):
    """Ten contracts that await February's act and their advances: five batches of two."""
    world.prices("2025-01", "2025-02", "2025-03")
    contracts = [world.contract(offer) for offer in OFFERS * 2]
    for kwh, contract in enumerate(contracts, start=1):
        world.meter(contract.site, "2025-02", by_day(kwh, 1))
        world.pay(contract, f"{kwh}000.00", "2025-03-03")
    return contracts


def meter_file(folder, contracts, *, kwh):
    rows = [
        f"{contract.site.eic},{date},{hour},{kwh},0"
        for contract in contracts
        for date, hour in month_hours(day("2025-02"))
    ]
    path = folder / "meter.csv"
    path.write_text("\n".join(["eic,date,hour,import_kwh,export_kwh", *rows]))
    return path


def outcome():
    """Which contract gets which number depends on the order of batches, so they stand apart."""
    sums = ("contract", "kind", "month", "volume_wh", "net", "vat", "claim", "due_date")
    rows = {
        "documents": Document.objects.values_list(*sums),
        "numbers": Document.objects.values_list("number"),
        "balances": Account.objects.values_list("contract", "energy", "sanctions"),
        "holds": Hold.objects.values_list("contract", "month", "step"),
        "notices": Notice.objects.values_list("contract", "deliveries__address"),
        "PDFs to render": PendingPdf.objects.values_list("document__contract"),
    }
    return {name: sorted(found, key=str) for name, found in rows.items()}


def undisturbed(work):
    """The outcome of the work done in peace, and then undone."""
    with transaction.atomic():
        work()
        expected = outcome()
        transaction.set_rollback(True)
    assert expected["documents"]
    return expected


def assert_ends_as(expected):
    for name, rows in outcome().items():
        found, wanted = Counter(rows), Counter(expected[name])
        assert found == wanted, f"{name}: lost {wanted - found}, extra {found - wanted}"
    found = list(findings())
    assert not found, found


def is_run_finished():
    return Run.objects.filter(finished_at__isnull=False).exists()
