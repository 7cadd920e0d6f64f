from datetime import timedelta
from io import BytesIO, StringIO

import pytest
from django.contrib.auth.models import Permission
from django.core.management import CommandError, call_command
from django.urls import reverse
from openpyxl import load_workbook

from billing.models import Demand
from billing.reports import reconciliation_files
from billing.reports.debts import debts
from billing.reports.periods import last_whole
from billing.reports.reconciliation import reconcile
from contracts.models import Consumer, User
from tests.portal.api.conftest import Caller
from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.money_out import refund_and_schedule
from tests.support.pdfs import pages_of
from tests.support.world import by_day, day

FORMULA = "=1+1 <b>Млин</b>"


@pytest.fixture
def contract(world):
    with kyiv_time("2025-03-17 10:00"):
        yield billed_contract(world)


def cells(response):
    sheet = load_workbook(BytesIO(response.getvalue())).active
    assert not [cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    return list(sheet.values)


def exported(*arguments):
    out = StringIO()
    call_command("export_data", *arguments, stdout=out)
    return out.getvalue().splitlines()


def test_a_consumer_gets_the_same_act_as_pdf_and_as_xlsx(world, contract, client):
    Consumer.objects.update(name=FORMULA, signer_position=FORMULA)
    client.force_login(world.user(contract, "viewer"))
    url, period = reverse("cabinet:reconciliation", args=[contract.pk]), {"first_day": "2025-02-01"}

    [page] = pages_of(client.get(url, period | {"format": "pdf"}).getvalue())
    rows = cells(client.get(url, period | {"format": "xlsx"}))

    # 7 920.00 was paid in January, and the act is 1 200 kWh × 6.60 × 1.2.
    assert "Сальдо на початок дня 01.02.2025 7 920,00" in page
    assert "1 584,00 грн (одна тисяча п’ятсот вісімдесят чотири гривні 00 копійок)" in page
    assert "на користь Постачальника" in page
    assert FORMULA in page
    assert "санкціями" not in page
    assert [row[2:] for row in rows if {type(row[2]), type(row[3])} & {int, float}] == [
        (None, 7920, None, None),
        (9504, None, None, None),
        (9504, 0, None, None),
        (1584, None, None, None),
    ]


def test_export_and_sanctions_each_have_a_section_that_survives_the_new_year(world):
    world.prices("2025-02", dam=by_day(4000, 6000))
    contract = world.contract("active-consumer")
    world.meter(contract.site, "2025-02", by_day(3, 1), export=by_day(13, 0))
    world.pay(contract, "10", "2025-03-01", purse="sanctions")
    world.run("2025-03-05")

    def figures(first, last):
        act = reconcile(contract, first_day=day(first), last_day=day(last), today=day("2026-02"))
        books = [section.statement for section in act.sections]
        assert "на користь Споживача" in act.sections[-1].conclusion
        return [f"{b.purse} {b.opening} {b.debit} {b.credit} {b.closing}" for b in books]

    # Bought for 3 360 kWh × 3.80 × 1.2, and sold for 336 kWh × 8.71 × 1.2.
    assert figures("2025-02-28", "2025-03-05") == [
        "energy 0.00 3511.87 3511.87 0.00",
        "sanctions 0.00 0.00 10.00 10.00",
        "payable 0.00 3511.87 15321.60 11809.73",
    ]
    assert figures("2026-01-01", "2026-01-31")[-1] == "payable 11809.73 0.00 0.00 11809.73"


def test_a_bad_period_is_explained(world, contract, client, monkeypatch):
    monkeypatch.setattr(reconciliation_files, "MAX_PDF_OPERATIONS", 1)
    client.force_login(world.user(contract))
    url = reverse("cabinet:reconciliation", args=[contract.pk])

    for first, last, message in [
        ("2025-03-02", "2025-03-01", "раніше за початок"),
        ("2025-03-01", "2025-03-18", "не пізніше за 17.03.2025"),
        ("0025-03-01", "2025-03-01", "Перевірте рік"),
        ("2025-01-01", "2025-03-17", "коротший період або XLSX"),
    ]:
        query = {"first_day": first, "last_day": last, "format": "pdf"}
        assert message in client.get(url, query).text


def test_the_api_gives_the_figures_and_both_files(world, contract):
    api = Caller(world, contract)

    [energy] = api.read("reconciliation/")["sections"]

    assert (energy["debit"], energy["credit"], energy["closing"]) == (
        "9504.00",
        "7920.00",
        "-1584.00",
    )
    assert api.get("reconciliation/pdf/").getvalue().startswith(b"%PDF")
    assert cells(api.get("reconciliation/xlsx/"))
    assert "bad_period" in api.get("reconciliation/pdf/", date_from="2025-04-01").text


def test_the_usual_periods_are_the_last_whole_ones():
    assert [tuple(map(str, last_whole(months, day("2025-05-31")))) for months in (1, 3, 12)] == [
        ("2025-04-01", "2025-04-30"),
        ("2025-01-01", "2025-03-31"),
        ("2024-01-01", "2024-12-31"),
    ]


def test_a_debt_moves_to_the_next_age_on_the_right_day(world):
    contract = world.contract("fixed-price")
    world.pay(contract, "920", "2025-01-15")
    world.run("2025-01-15")  # 7 920.00, due on 24 January

    for late, place in {0: 0, 1: 1, 30: 1, 31: 2, 60: 2, 61: 3, 90: 3, 91: 4}.items():
        [row] = debts(day("2025-01-24") + timedelta(late))
        assert row[4:9] == tuple(7000 * (each == place) for each in range(5))
    Demand.objects.update(is_conditional=True)
    assert not debts(day("2025-02-01"))


def test_a_scheduled_debt_ages_by_its_instalments(world):
    contract = refund_and_schedule(world)  # 920.00 by 20 March and 7 000.00 by 20 April
    world.pay(contract, "20", "2025-03-06")
    world.run("2025-03-06")

    assert debts(day("2025-03-20"))[0][4:11] == (7900, 0, 0, 0, 0, 0, 7900)
    assert debts(day("2025-03-21"))[0][4:11] == (7000, 900, 0, 0, 0, 900, 7900)
    assert debts(day("2025-04-21"))[0][4:11] == (0, 7000, 900, 0, 0, 7900, 7900)


def test_the_command_exports_debts_and_a_periods_register(contract):
    consumer, number = contract.consumer, contract.number
    act = contract.documents.get(kind="act")

    _, debt = exported("debts")
    assert debt == (
        f"{number},{consumer.name},{consumer.edrpou},energy,"
        "15840.00,1584.00,0.00,0.00,0.00,1584.00,17424.00,15840.00"
    )
    Consumer.objects.update(name="Нова назва")
    _, first, final = exported("register", "--from", "2025-02-28", "--to", "2025-03-05")
    assert first == (
        f"{consumer.name},{consumer.edrpou},,{number},act,{act.number},2025-02-28,2025-02,"
        "1200.000,7920.00,1584.00,0.00,9504.00"
    )
    assert final.endswith(",1320.00,264.00,0.00,1584.00")
    assert len(exported("register")) == 1 + contract.documents.count()
    for wrong in ("debts --to 2025-01-01", "register --from 2025-02-01 --to 2025-01-01"):
        with pytest.raises(CommandError, match="--from"):
            exported(*wrong.split())


def test_staff_need_the_right_to_each_report(contract, client):
    Consumer.objects.update(name=FORMULA)
    user = User.objects.create_user("books@supplier.example", is_staff=True)
    client.force_login(user)
    ages, register = reverse("admin:billing_debts"), reverse("admin:billing_register")
    act = reverse("admin:billing_reconciliation", args=[contract.pk])
    xlsx, march = {"format": "xlsx"}, {"first_day": "2025-02-28", "last_day": "2025-03-31"}

    assert [client.get(url, xlsx).status_code for url in (ages, register, act)] == [403] * 3
    rights = [f"view_{name}" for name in ("demand", "document", "contract", "transaction")]
    user.user_permissions.set(Permission.objects.filter(codename__in=rights))

    _, row, _, total = cells(client.get(ages, xlsx))
    assert row[1] == FORMULA
    assert total[3:] == ("усі розрахунки", 15840, 1584, 0, 0, 0, 1584, 17424, 15840)
    assert "<b>Млин" not in client.get(ages).text
    assert [row[-1] for row in cells(client.get(register, march | xlsx))[1:]] == [9504, 1584, 15840]
    assert "9\xa0504,00" in client.get(register, march).text
    assert "раніше за початок" in client.get(register, {"first_day": "2025-04-01"}).text
    assert client.get(act, {"format": "pdf"}).getvalue().startswith(b"%PDF")
    assert act in client.get(reverse("admin:contracts_contract_change", args=[contract.pk])).text
    assert ages in client.get(reverse("admin:billing_demand_changelist")).text
