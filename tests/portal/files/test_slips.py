"""Mistakes that look right."""

import io
import sys
from contextlib import nullcontext
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError, call_command

from billing.models import Hold, Payment
from contracts.models import Contract, Supplier
from market.models import DayAheadPrices, Rate
from portal.management.commands import nightly
from tables.identifiers import vat_number
from tables.problems import BadValue
from tests.portal.backoffice.conftest import staff as staff
from tests.portal.backoffice.test_uploads import load, page, press, statuses
from tests.support.samples import BAKERY, ENERGY_IBAN, FARM, STRANGER, SUPPLIER, contracts

RATE = "rate,valid_from,value\n{},2025-01-01,{}\n"


def prices(day, price):
    return "date,hour,price\n" + "".join(f"{day},{hour},{price}\n" for hour in range(1, 25))


def warnings(files, kind, content):
    out = io.StringIO()
    call_command("import_data", files.argument(kind, content), stdout=io.StringIO(), stderr=out)
    return out.getvalue().replace("\xa0", " ")


def test_a_file_cannot_hand_a_contract_to_another_consumer(books):
    refusal = books.refusal("contracts", contracts({"edrpou": FARM, "eic": STRANGER}))
    assert "рядок 2, стовпець «edrpou»: договір № 1 укладено з іншим споживачем" in refusal


def test_staff_correct_the_consumer_until_there_are_documents(world, staff):
    contract = world.contract("fixed-price")
    other = world.contract("fixed-price").consumer
    url = f"/admin/contracts/contract/{contract.pk}/change/"
    shown = staff.get(url).context
    data = {**shown["adminform"].form.initial, "consumer": other.pk}
    for inline in shown["inline_admin_formsets"]:
        for form in (inline.formset.management_form, *inline.formset):
            data |= {field.html_name: field.value() for field in form}
    staff.post(url, {name: value for name, value in data.items() if value is not None})
    assert Contract.objects.get(pk=contract.pk).consumer == other

    call_command("nightly", "--date=2025-02-01")
    assert contract.documents.exists()
    assert "consumer" not in staff.get(url).context["adminform"].form.fields


@pytest.mark.parametrize(
    "content",
    [
        "Дата;Година;Ціна;Остання ціна, грн/МВт.год;Обсяг купівлі\n01.02.2025;1;900;910;5",
        "Дата;Година;Ціна;Мінімальна ціна\n01.02.2025;1;900;800",
        "Результати ВДР;;\nДата;Година;Ціна\n01.02.2025;1;900",
        "Година;Ціна;Максимальна ціна\n01:00;900;950",
    ],
)
def test_intraday_prices_are_refused(files, content):
    files.load("market-prices", prices("2025-02-01", 5000))
    assert "внутрішньодобового" in files.refusal("market-prices", content)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("transmission", "0.68623", "імовірно, 686,23"),
        ("regulated_day", "4.32", "імовірно, 4320"),
        ("vat", "0.2", "20, а не 0,2"),
    ],
)
def test_file_and_form_refuse_the_same_rates(files, staff, name, value, cause):
    assert cause in files.refusal("rates", RATE.format(name, value))
    data = {"name": name, "valid_from": "01.01.2025", "value": value.replace(".", ",")}
    assert cause in staff.post("/admin/market/rate/add/", data, follow=True).text
    assert not Rate.objects.exists()
    assert "нових 1" in files.load("rates", RATE.format(name, 0))


def test_a_stored_slip_can_be_withdrawn(staff):
    rate = Rate.objects.create(name="vat", valid_from=date(2025, 1, 1), value=Decimal("0.2"))
    staff.post(f"/admin/market/rate/{rate.pk}/do/withdraw/")
    assert Rate.objects.get(is_current=True).is_withdrawn


def test_the_command_warns_of_far_figures_and_imports(world, files):
    assert not warnings(files, "rates", RATE.format("transmission", 686.23))
    far = RATE.format("transmission", 6862.3)
    assert "6862,3 дуже відрізняється від збереженого значення 686,23" in warnings(
        files, "rates", far
    )
    assert not warnings(files, "rates", far)

    world.prices("2025-02-01", dam=5000)
    assert not warnings(files, "market-prices", prices("2025-03-01", 2000))
    assert "02.03.2025, 5,20" in warnings(files, "market-prices", prices("2025-03-02", 5.2))
    assert "(5 000,00)" in warnings(files, "market-prices", prices("2025-02-10", 2000))
    assert DayAheadPrices.objects.filter(version=2).count() == 2


def test_the_form_has_that_very_figure_confirmed(world, staff):
    url, stored = "/admin/market/rate/add/", Rate.objects.filter(valid_from="2025-01-01")
    data = {"name": "transmission", "valid_from": "01.01.2025", "value": "5000"}
    box = staff.post(url, data).context["adminform"].form["confirmed"]
    assert 'type="checkbox"' in str(box)
    data["confirmed"] = box.field.widget.attrs["value"]
    staff.post(url, data | {"value": "50000"})
    assert not stored.exists()
    staff.post(url, data)
    assert stored.get().value == 5000


def test_an_upload_has_far_figures_confirmed(world, staff):
    upload = load(staff, rates=RATE.format("transmission", 5000))
    assert 'name="despite_doubts"' in page(staff, upload)
    assert "Перевірте та підтвердьте" in press(staff, upload, "confirm").text
    assert statuses(upload) == ["ready"]
    data = {"confirm": "1", "despite_doubts": "on", "seen": upload.queued_at.isoformat()}
    data[f"file{upload.files.get().pk}-kind"] = "rates"
    staff.post(f"/admin/portal/upload/{upload.pk}/change/", data)
    upload.refresh_from_db()
    assert upload.status == "importing"


@pytest.mark.parametrize("written", ["1759013775", "0" * 12, "0" * 10, "30000012655", "300000126"])
def test_a_mistyped_vat_number_is_not_padded(written):
    with pytest.raises(BadValue, match="не є ІПН"):
        vat_number(written)
    assert vat_number("1759013776") == "1759013776"


def test_a_vat_numbers_lost_zeros_are_restored_by_the_companys_code(files):
    assert "«vat_number»" in files.refusal("supplier", SUPPLIER.replace(",,", ",7800126551,"))
    files.load("supplier", SUPPLIER.replace(",,", ",7700126551,"))
    assert Supplier.objects.get().vat_number == "007700126551"


def test_a_contract_with_no_site_is_held_until_it_has_one(world, files, staff):
    contract = world.contract("fixed-price")
    contract.site.delete()
    call_command("nightly", "--date=2025-01-28")
    assert files.export("holds") == [f"{contract.number},2025-02,У договорі немає жодного об’єкта"]
    call_command("nightly", "--date=2025-03-12")
    assert contract.holds.filter(month="2025-02-01", step="close", cause="site").exists()
    assert f"site/add/?contract={contract.pk}" in staff.get("/admin/billing/hold/").text

    world.site(contract)
    call_command("nightly", "--date=2025-03-13")
    assert not contract.holds.filter(cause="site").exists()
    assert contract.holds.filter(month="2025-02-01", step="close").exists()  # for its meter data


def test_all_holds_include_those_of_sanctions(world, files):
    contract, day = world.contract("fixed-price"), date(2025, 2, 1)
    Hold.objects.create(contract=contract, month=day, step="fine", reason="бракує", since_date=day)
    assert files.export("holds") == []
    assert files.run("export_data", "holds", "--all").endswith(
        f"{contract.number},2025-02,бракує\n"
    )
    with pytest.raises(CommandError, match="лише для holds"):
        files.run("export_data", "balances", "--all")


def test_a_purposes_tail_is_not_lost_unseen_among_reordered_columns(books):
    head = "Рахунок;Валюта;Номер документу;Дата операції;ЄДРПОУ кореспондента;Кореспондент;Сума"
    row = f"{ENERGY_IBAN};UAH;1;12.03.2025;{BAKERY};Пекарня;5.00"
    rows = f"{row};Аванс;Банк;\n{row};Світло; дог. 1;Банк;"
    books.load("payments", f"{head};Призначення платежу;Назва банку;МФО\n{rows}")
    assert Payment.objects.filter(purpose__startswith="Світло;", purpose__endswith="дог. 1")
    apart = f"Призначення платежу;МФО;;{head}\nСвітло;399999; дог. 2;{row}"
    assert "кінець призначення" in warnings(books, "payments", apart)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@time_machine.travel("2025-03-10 12:00")
@pytest.mark.parametrize(
    ("arguments", "typed", "runs"),
    [
        ("--date=2025-03-10", "", True),
        ("--date=2025-03-11", "", False),
        ("--from=2025-03-09 --to=2025-03-11", "ні\n", False),
        ("--date=2025-03-11", "Так\n", True),
        ("--date=2025-03-11 --allow-future", "", True),
        ("--date=2026-03-10", None, True),
        ("--date=2062-12-25", None, False),
        ("--from=2025-03-09 --to=2052-03-11", None, False),
        ("--date=2026-04-01 --allow-future", None, True),
        ("--from=2025-03-09 --to=9999-12-31 --allow-future", None, False),
    ],
)
def test_nightly_asks_before_days_that_have_not_come(db, monkeypatch, arguments, typed, runs):
    if typed is not None:
        monkeypatch.setattr(sys, "stdin", Terminal(typed))
        monkeypatch.setattr(sys, "stderr", Terminal())
    started = []
    monkeypatch.setattr(nightly, "start_run", lambda day, _: started.append(day) or [])
    with nullcontext() if runs else pytest.raises(CommandError):
        call_command("nightly", *arguments.split(), "--processes=1")
    assert bool(started) == runs
