"""Each check is shown to fail, on books damaged behind the triggers' back."""

import io
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from billing.documents.pdf.store import fetch_pdf
from billing.models import StoredPdf
from billing.reports.verification import findings
from tests.support.world import by_day


@pytest.fixture
def contract(world):
    world.prices("2024-12", "2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", by_day(0, 2), export=by_day(1, 0))
    world.pay(contract, "100.00", "2025-01-20")
    world.run("2025-01-12", "2025-03-05")
    world.meter(contract.site, "2025-02", by_day(0, 3), export=by_day(2, 0))
    world.run("2025-03-06")
    return contract


def test_sound_books_pass_and_a_changed_pdf_does_not(contract):
    fetch_pdf(contract.documents.get(kind="act"))
    call_command("verify", stdout=(out := io.StringIO()))
    assert out.getvalue() == "Розбіжностей немає.\n"

    Path(StoredPdf.objects.get().file.path).write_bytes(b"%PDF")

    with pytest.raises(CommandError, match="Знайдено розбіжностей: 1"):
        call_command("verify", stdout=out)
    assert "не відповідає своєму хешу" in out.getvalue()


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        ("DELETE FROM billing_entry WHERE account = 'bank_energy'", "дебет не дорівнює кредиту"),
        (
            "UPDATE billing_entry SET account = 'revenue' WHERE account = 'vat_out'",
            "сумам документа",
        ),
        ("UPDATE billing_account SET sanctions = 0.01", "сальдо 0,01"),
        ("UPDATE billing_payment SET amount = 99", "рознесені суми"),
        ("UPDATE billing_demand SET paid = 1 WHERE kind = 'final'", "погашення не відповідають"),
        (
            "UPDATE billing_document SET number = 'АК-2025-000002' WHERE kind = 'act'",
            "Серія АК-2025",
        ),
        ("UPDATE billing_numbercounter SET last = last + 1", "лічильник 3"),
        ("UPDATE market_rate SET value = 501 WHERE name = 'transmission'", "інший розрахунок"),
    ],
)
def test_damage_is_found(contract, damage, finding):
    connection.check_constraints()  # as a commit would
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(damage)

    assert finding in " ".join(findings())
