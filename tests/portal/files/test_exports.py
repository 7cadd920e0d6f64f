import csv
import io

import openpyxl
import time_machine
from django.urls import reverse

from contracts.models import Contract
from portal.kinds import DAY_EXPORTS, EXPORTS, PERIOD_EXPORTS

NAME = "=1+1"


def texts(content):
    """The workbook's texts. None of its cells may be a formula."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f"]
    return [cell.value for cell in cells if isinstance(cell.value, str)]


@time_machine.travel("2025-04-01")
def test_no_export_or_report_turns_a_name_into_a_formula(world, files, admin_client):
    contract = world.contract("fixed-price", address=NAME)
    Contract.objects.update(number=NAME)
    for party in (world.supplier, contract.consumer):
        party.name = party.signer_position = NAME
        party.save()
    world.prices("2024-12", "2025-01", "2025-02")
    world.meter(contract.site, "2025-02", "1.5")
    world.run("2025-01-15", "2025-03-05")
    header = "date,amount,payer_name,account\n"
    files.load("payments", f"{header}2025-03-06,1,{NAME},{world.supplier.energy_iban}")

    named, workbook = set(), files.folder / "export.xlsx"
    tables = EXPORTS.keys() - {"offers"}  # Offers are TOML.
    for kind in (
        *tables,
        *DAY_EXPORTS,
        *PERIOD_EXPORTS.keys() - {"accounting", "summary"},
    ):
        period = ["--from=2025-01-01", "--to=2025-03-31"] if kind in PERIOD_EXPORTS else []
        rows = csv.reader(io.StringIO(files.run("export_data", kind, *period)))
        cells = [cell for row in rows for cell in row]
        assert not [cell for cell in cells if cell.startswith("=")], kind
        files.run("export_data", kind, *period, f"--output={workbook}")
        assert texts(workbook.read_bytes()).count(NAME) == cells.count(f"'{NAME}"), kind
        named |= {kind} if f"'{NAME}" in cells else set()
    assert named >= {"supplier", "contracts", "payments", "documents", "debts", "register"}

    for report, args in (("debts", []), ("register", []), ("reconciliation", [contract.pk])):
        response = admin_client.get(
            reverse(f"admin:billing_{report}", args=args), {"format": "xlsx"}
        )
        assert NAME in texts(response.getvalue()), report
