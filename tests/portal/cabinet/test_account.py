from io import BytesIO

from openpyxl import load_workbook

from billing.reports.statements import build_statement, list_payments
from tests.support.cabinet import billed_contract
from tests.support.world import day


def paid_up(world, purpose="За електроенергію"):
    """7 920 paid, 9 504 charged on 5 March, and 20 000 more paid on the 18th."""
    contract = billed_contract(world)
    world.pay(contract, "20000", "2025-03-18", purpose)
    world.run("2025-03-18")
    return contract


def test_a_statement_runs_from_its_opening_balance_and_a_payment_says_what_it_paid(world):
    contract = paid_up(world)
    days = {"first_day": day("2025-02-28"), "last_day": day("2025-03-18")}

    statement = build_statement(contract, purse="energy", **days)

    rows = [(row.debit, row.credit, row.balance) for row in statement.rows]
    assert rows == [(9504, 0, -1584), (0, 20000, 18416)]
    assert (statement.opening, statement.closing) == (7920, 18416)
    assert build_statement(contract, purse="sanctions", **days).rows == []
    latest, _ = list_payments(contract)
    paid_for = [(each.demand.kind, each.amount) for each in latest.allocations.all()]
    assert (paid_for, latest.unspent) == ([("final", 1584), ("advance", 15840)], 2576)


def test_the_workbook_keeps_a_purpose_as_text_and_a_bad_period_is_explained(world, client):
    contract = paid_up(world, purpose="=1+1")
    client.force_login(world.user(contract, "viewer"))

    def get(first, last):
        query = {"first_day": first, "last_day": last, "format": "xlsx"}
        return client.get(f"/contracts/{contract.pk}/account/", query)

    sheet = load_workbook(BytesIO(get("2025-02-28", "2025-03-31").getvalue())).active
    assert [cell.value for cell in sheet["F"][1:]] == [7920, -1584, 18416, None, 18416]
    assert (sheet["C4"].value, sheet["C4"].data_type) == ("=1+1", "s")
    assert "раніше за початок" in get("2025-03-02", "2025-03-01").text
    assert "Перевірте рік" in get("0025-03-01", "2025-03-01").text
    assert "errorlist" in get("учора", "2025-03-01").text
