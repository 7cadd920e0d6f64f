from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone
from openpyxl import load_workbook

from billing.reports import reconciliation_batches as batches
from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.charged import by_staff
from tests.support.pdfs import pages_of
from tests.support.world import day

QUARTER = {"first_day": day("2025-01-01"), "last_day": day("2025-03-31")}


@pytest.fixture
def contract(world):
    """It owes 1 584.00. Its company has 500.00 on a second contract, and nothing on a third."""
    contract = billed_contract(world)
    second, _ = (
        world.contract("fixed-price", start="2025-06-01", consumer=contract.consumer) for _ in "23"
    )
    other = world.contract("fixed-price", start="2025-06-01")
    world.contract("fixed-price", start="2025-06-01")
    world.pay(second, "500.00", "2025-03-20", f"За електроенергію, договір № {second.number}")
    world.pay(other, "70.00", "2025-03-20")
    world.run("2025-03-20")
    with kyiv_time("2025-04-02 10:00"):
        yield contract


def order(extension="pdf", **days):
    wanted = QUARTER | days
    return batches.order_reconciliations(extension=extension, **wanted, **by_staff("2025-04-02"))


def finish(batch, clock=timezone.now):
    while batches.advance_reconciliations(clock=clock):
        pass
    batch.refresh_from_db()
    return ZipFile(BytesIO(batch.file.read()))


def test_one_act_covers_a_companys_contracts_and_nets_nothing(world, contract, client):
    client.force_login(world.user(contract))
    query = QUARTER | {"all_contracts": "on", "format": "pdf"}

    answer = client.get(reverse("cabinet:reconciliation", args=[contract.pk]), query)

    text = " ".join(pages_of(answer.getvalue()))
    assert text.count("Розрахунки за електричну енергію за договором") == 2
    assert "Постачальника становить 1 584,00 грн, а на користь Споживача — 500,00 грн" in text


def test_everybody_with_a_balance_gets_an_act_in_one_archive(contract, monkeypatch):
    monkeypatch.setattr(batches, "CONSUMERS_AT_ONCE", 1)
    batch = order()
    assert order() == batch
    batches.advance_reconciliations(clock=timezone.now)
    batch.refresh_from_db()
    default_storage.delete(batch.parts[0])  # as after a restore

    archive = finish(batch)

    _, *rows = load_workbook(BytesIO(archive.read("Реєстр актів.xlsx"))).active.values
    assert [row[-2:] for row in rows] == [(1584, 500), (0, 70)]
    assert archive.namelist() == [*(row[5] for row in rows), "Реєстр актів.xlsx"]
    assert "70,00 грн" in pages_of(archive.read(rows[1][5]))[0]
    assert (batch.act_count, batch.parts) == (2, [])


def test_a_failure_is_shown_and_tried_again(contract, monkeypatch):
    with pytest.raises(ValidationError, match="що вже настали"):
        order(last_day=day("2025-04-03"))
    batch = order("xlsx")
    with monkeypatch.context() as patch:
        patch.setitem(batches.FORMATS, "xlsx", lambda act: 1 / 0)
        assert batches.advance_reconciliations(clock=timezone.now)
    batch.refresh_from_db()
    assert "ZeroDivisionError" in batch.error
    assert not batches.advance_reconciliations(clock=timezone.now)

    archive = finish(batch, lambda: timezone.now() + timedelta(minutes=2))

    assert (len(archive.namelist()), batch.error) == (3, "")
