from datetime import timedelta
from io import BytesIO
from unittest.mock import patch
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.utils import timezone
from openpyxl import load_workbook

from accounting.exchange.bundles import build_bundles, order_bundle
from accounting.models import Bundle
from billing.documents.pdf.store import ensure_stored, fetch_pdf
from contracts.models import Consumer, Contract
from core.storage import StorageError
from tests.support.changes import clerk
from tests.support.exchange import delivered_by, states
from tests.support.pdfs import pages_of
from tests.support.world import day


def order(form, way="post", **choices):
    usual = {"month": day("2025-02"), "with_sent": False, "is_duplex": False}
    return order_bundle(form=form, way=way, user=clerk(), **usual | choices)


def build(bundle, after=timedelta()):
    build_bundles(clock=lambda: timezone.now() + after)
    bundle.refresh_from_db()
    return bundle


def test_a_zip_has_the_stored_pdfs_and_an_index_that_loads_back(world, files):
    contract, _ = delivered_by(world, "email"), delivered_by(world, "email")
    Consumer.objects.update(name="=1+1")
    world.run("2025-03-05")
    Contract.objects.filter(pk=contract.pk).update(delivery="other")  # after its documents

    archive = ZipFile(build(order("zip", "other")).file)

    index = load_workbook(BytesIO(archive.read("Опис.xlsx")))
    _, act, invoice = index.active.rows
    assert len(archive.namelist()) == 3
    assert (act[0].value, act[3].value, act[5].data_type) == ("АК-2025-000001", 6000, "s")
    assert archive.read(act[9].value) == fetch_pdf(contract.documents.get(kind="act"))
    act[10].value = invoice[10].value = day("2025-03-06")
    index.save(filled := BytesIO())
    files.load("dispatches", filled.getvalue())
    assert states(contract) == ["other sent 03-06 - -"] * 2
    with pytest.raises(ValidationError, match="немає невідправлених"):
        order("zip", "other")
    assert order("zip", "other", with_sent=True).count == 2


@pytest.mark.parametrize(
    ("is_duplex", "pages"), [(False, ("1–6", "7–9")), (True, ("1–12", "13–18"))]
)
def test_a_print_has_an_envelope_for_each_address(world, is_duplex, pages):
    first = delivered_by(world, "post")
    delivered_by(world, "post", consumer=first.consumer)
    delivered_by(world, "post", address="<b>Київ</b>")
    world.run("2025-03-05")

    every = pages_of(build(order("print", is_duplex=is_duplex)).file.read())
    printed = [page for page in every if page]

    act, invoice = (pages_of(fetch_pdf(each))[0] for each in first.documents.order_by("pk"))
    assert (printed[:3], len(printed)) == ([act, act, invoice], 10)
    assert [bool(page) for page in every[:6]] == [True, not is_duplex] * 3
    assert "Конвертів: 2" in printed[-1]
    assert f"РХ-2025-000002 {pages[0]}" in printed[-1]
    assert f"<b>Київ</b> АК-2025-000003 (2 прим.) РХ-2025-000003 {pages[1]}" in printed[-1]


def test_what_was_left_out_is_named_and_not_marked_as_sent(world, staff):
    damaged, homeless = delivered_by(world, "post"), delivered_by(world, "post", address="")
    world.run("2025-03-05")
    default_storage.delete(ensure_stored(damaged.documents.get(kind="act")).file.name)
    staff.post("/admin/accounting/bundle/add/", {"way": "post", "form": "print", "month": ""})
    bundle = build(Bundle.objects.get())

    staff.post(f"/admin/accounting/bundle/{bundle.pk}/do/sent/", {"day": "2025-03-06"})

    assert (
        bundle.count,
        bundle.left_out.count("немає адреси"),
        bundle.left_out.count("втрачено"),
    ) == (1, 2, 1)
    assert states(damaged) == ["post waiting - - -", "post sent 03-06 - -"]
    assert states(homeless) == ["post waiting - - -"] * 2


def test_a_storage_outage_puts_it_off_and_an_old_file_is_dropped(world):
    delivered_by(world, "post")
    world.run("2025-03-05")
    with patch.object(default_storage, "save", side_effect=StorageError("full")):
        bundle = build(order("zip"))
    assert (bool(bundle.file), "full" in bundle.error) == (False, True)

    name = build(bundle, after=timedelta(minutes=2)).file.name
    assert (default_storage.exists(name), bundle.error, bundle.count) == (True, "", 2)
    assert not build(bundle, after=timedelta(days=31)).file
    assert not default_storage.exists(name)
