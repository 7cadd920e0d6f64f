from datetime import datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from billing.documents.pdf.store import fetch_pdf
from billing.reports.verification import findings
from billing.sanctions.fines import (
    approve_fine,
    approve_reduced_fine,
    quote_reduced_fine,
    waive_fine,
)
from contracts.models import User
from contracts.outages import load_outage_history, load_outage_masks, report_outage, withdraw_outage
from core.hours import KYIV
from tests.portal.api.conftest import Caller, failure
from tests.support.cabinet import kyiv_time
from tests.support.pdfs import pages_of
from tests.support.uploads import SCAN, upload
from tests.support.world import day, documents

TODAY = day("2025-03-06")


def report(world, contract, start, end):
    start, end = (datetime.fromisoformat(each).replace(tzinfo=KYIV) for each in (start, end))
    user = world.user(contract)
    return report_outage(
        site=contract.site, starts_at=start, ends_at=end, reason="Аварія", user=user, today=TODAY
    )[0]


def meter(world, contract, usual=10):
    """Nothing is taken on the first seven days of February: 168 of its 672 hours."""
    world.meter(contract.site, "2025-02", lambda on, _: 0 if on.day <= 7 else usual)


@pytest.fixture
def clerk(db):
    return User.objects.create_superuser("staff@supplier.example")


def fined(world, **forecast):
    """1 680 kWh short of 6 720, at the positive imbalance price of 4.00: a fine of 6 720.00."""
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("split-prepayment", end="2025-02-28")
    world.forecast(contract.site, "2025-02", received="2025-01-05", **forecast)
    meter(world, contract)
    world.run("2025-03-05")
    return contract, contract.fines.get(amount=Decimal("6720.00"))


def test_masks_cover_every_touched_hour_across_months_and_clock_changes(
    world, django_assert_num_queries
):
    contract = world.contract("cost-plus")
    site = contract.site.pk
    report(world, contract, "2025-03-30 02:30", "2025-03-30 05:00")  # 03:00 to 04:00 is skipped
    report(world, contract, "2025-03-31 23:00", "2025-04-01 01:01")
    slip = report(world, contract, "2025-05-01 00:00", "2025-05-02 00:00")
    withdraw_outage(slip, user=slip.reported_by, today=TODAY)

    with django_assert_num_queries(1):
        masks = load_outage_history([site], day("2025-02"), day("2025-05"))
    assert {key: mask.nonzero()[0].tolist() for key, mask in masks.items()} == {
        (site, day("2025-03")): [698, 699, 742],
        (site, day("2025-04")): [0, 1],
    }
    assert load_outage_masks([site], day("2025-05")) == {}


@pytest.mark.parametrize("forecast", [{"kwh": 10}, {"total_kwh": 6720}])
def test_staff_approve_the_fine_without_the_reported_hours(world, client, clerk, forecast):
    contract, fine = fined(world, **forecast)
    report(world, contract, "2025-02-01 00:00", "2025-02-05 00:00")
    reduce = reverse("admin:billing_fine_operation", args=[fine.pk, "reduce"])

    with kyiv_time("2025-03-06 10:00"):
        client.force_login(clerk)
        assert "повідомлено" in client.get(reverse("admin:billing_fine_changelist")).text
        page = client.get(reverse("admin:billing_fine_change", args=[fine.pk])).text
        # Three unreported days are left: 720 kWh at 4.00.
        assert "становив би 2 880,00 грн замість 6 720,00 грн" in page.replace("\xa0", " ")
        assert reduce in page
        assert 'value="2880.00"' in client.get(reduce).text
        assert "Суму перераховано" in client.post(reduce, {"amount": "100"}).text
        assert client.post(reduce, {"amount": "2880.00"}).status_code == 302
        assert client.post(reduce, {"amount": "2880.00"}).status_code == 200

    invoice = contract.documents.get(kind="fine")
    assert (invoice.total, invoice.fine.decided_by) == (Decimal("2880.00"), clerk)
    assert "Години відключень" in pages_of(fetch_pdf(invoice))[0]
    # A correction leaves those hours out too: 504 hours fall by 1 kWh, which adds 2 016.00.
    meter(world, contract, usual=9)
    world.run("2025-03-07")
    assert contract.fines.get(status="proposed").amount == Decimal("2016.00")


def test_a_fine_that_is_already_invoiced_is_credited_down(world, clerk):
    contract, fine = fined(world, kwh=10)
    approve_fine(fine, user=clerk, today=TODAY)
    report(world, contract, "2025-02-01 00:00", "2025-02-05 00:00")

    approve_reduced_fine(fine, amount=Decimal(2880), user=clerk, today=TODAY)
    with pytest.raises(ValidationError, match="не зменшують"):
        approve_reduced_fine(fine, amount=Decimal(2880), user=clerk, today=TODAY)
    assert [row.split()[-1] for row in documents(contract, "fine")] == ["6720.00", "-3840.00"]
    assert not list(findings())


def test_a_waived_increase_does_not_come_back_as_a_reduction(world, clerk):
    contract, fine = fined(world, kwh=10)
    approve_fine(fine, user=clerk, today=TODAY)
    meter(world, contract, usual=9)
    world.run("2025-03-07")
    waive_fine(contract.fines.get(status="proposed"), reason="Досить", user=clerk, today=TODAY)
    report(world, contract, "2025-02-01 00:00", "2025-02-01 10:00")

    with pytest.raises(ValidationError, match="не більше"):  # 6 720 + 2 016 − 400
        approve_reduced_fine(fine, amount=Decimal(8336), user=clerk, today=TODAY)


def test_a_fine_that_the_outage_explains_in_full_is_waived(world, clerk):
    contract, fine = fined(world, kwh=10)
    assert quote_reduced_fine(fine, today=TODAY) is None
    report(world, contract, "2025-01-31 20:00", "2025-02-08 00:00")

    assert approve_reduced_fine(fine, amount=Decimal(0), user=clerk, today=TODAY).status == "waived"
    assert documents(contract, "fine") == []


def test_a_program_reports_and_withdraws_and_slips_are_named(world):
    contract = world.contract("cost-plus")
    times = {"starts_at": "2025-03-01T10:00", "ends_at": "2025-03-01T10:00:00Z"}
    body = {"site_id": contract.site.pk, "reason": "Аварія", **times}
    with kyiv_time("2025-03-06 10:00"):
        api = Caller(world, contract, "energy_manager")
        first = api.client.post(api.url("outages/"), body | {"file": upload()})
        outage = first.json()
        assert (first.status_code, outage["ends_at"]) == (201, "2025-03-01T12:00:00+02:00")
        assert api.post("outages/", body).status_code == 200
        assert api.get(f"outages/{outage['id']}/file/").getvalue() == SCAN
        for change, expected in [
            ({"reason": "Інша"}, (422, "overlap", "starts_at")),
            ({"ends_at": "2025-03-01T09:00"}, (422, "period", "ends_at")),
            ({"ends_at": "2026-03-01T12:00"}, (422, "too_long", "ends_at")),
            ({"ends_at": "9999-12-31T23:59"}, (400, "invalid", "ends_at")),
            (
                {"starts_at": "2025-01-01T10:00", "ends_at": "2025-02-01T00:00"},
                (422, "not_supplied", "starts_at"),
            ),
            ({"site_id": world.contract("cost-plus").site.pk}, (400, "not_found", "site_id")),
        ]:
            assert failure(api.post("outages/", body | change)) == expected
        api.post(f"outages/{outage['id']}/withdraw/")
        assert api.post("outages/", body | {"reason": "Інша"}).status_code == 201
        assert api.rows("outages/", "withdrawn_date") == [(None,), ("2025-03-06",)]
