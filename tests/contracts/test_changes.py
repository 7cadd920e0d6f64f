from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from threading import Barrier

import pgtrigger
import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from contracts.changes import save_billing_input
from contracts.models import Contract, Site
from market.models import InputChange
from tests.support.world import day


@pytest.mark.parametrize(
    ("field", "value", "months"),
    [
        ("address", "Інша", []),
        ("voltage_class", "1", ["2025-02"]),
        ("end_date", day("2025-06-10"), ["2025-06"]),
        ("start_date", day("2025-04-10"), ["2025-02"]),
    ],
)
def test_a_change_marks_the_months_that_it_reaches(world, field, value, months):
    site = world.contract("fixed-price").site
    InputChange.objects.all().delete()
    setattr(site, field, value)

    save_billing_input(site)

    assert getattr(Site.objects.get(), field) == value
    assert [f"{change.first_month:%Y-%m}" for change in InputChange.objects.all()] == months


def test_the_database_refuses_an_eic_on_two_contracts_on_one_day(transactional_db, world):
    first = world.contract("fixed-price", end="2025-03-31")
    world.contract("fixed-price", start="2025-04-01", eic=first.site.eic)
    with pytest.raises(IntegrityError, match="supplied twice"):
        Contract.objects.filter(pk=first.pk).update(end_date=day("2025-04-01"))

    rivals, together = [world.contract("fixed-price") for _ in range(2)], Barrier(2)

    def add(contract):
        try:
            with transaction.atomic():
                world.site(contract, eic="62Z0000000009999")
                together.wait()
        except IntegrityError:
            return "refused"
        finally:
            connection.close()
        return "added"

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(add, rivals)) == ["added", "refused"]


def test_an_upgrade_reports_a_stored_overlap_and_it_can_be_narrowed(transactional_db, world):
    first = world.contract("fixed-price")
    with pgtrigger.ignore("contracts.Site:supplied_once"):
        second = world.contract("fixed-price", start="2025-04-01", eic=first.site.eic)

    call_command("init", stderr=(warnings := StringIO()))

    assert f"№ {first.number} і № {second.number}" in warnings.getvalue()
    assert Contract.objects.filter(pk=first.pk).update(end_date=day("2025-05-31")) == 1
