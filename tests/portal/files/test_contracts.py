from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.models import Consumer, Contract, Site
from market.importers.kinds import import_file
from market.models import InputChange
from portal.kinds import IMPORTS
from portal.nightly import run_day
from tests.support.samples import BAKERY, HOURLY, SITES, STRANGER, SUPPLIER, contracts

NEW = {"contract": "3", "eic": STRANGER}


def test_an_export_is_the_file_that_was_imported(books):
    assert books.run("export_data", "contracts") == contracts(*SITES) + "\n"
    assert books.run("export_data", "supplier") == SUPPLIER
    books.assert_exports_import_unchanged("contracts")
    books.assert_exports_import_unchanged("supplier")
    assert not InputChange.objects.exists()


def test_an_upload_as_a_spreadsheet_saves_it(books):
    damaged = {"edrpou": BAKERY.lstrip("0"), "phone": "500000001", "group": "А", "start": "45689"}
    content = contracts(damaged).replace(",", ";").replace("contract;", "№ договору;")
    report = import_file(
        IMPORTS["contracts"], SimpleUploadedFile("д.csv", content.encode("cp1251"))
    )
    assert str(report) == "д.csv: Договори. Об’єктів: нових 0, змінених 0, без змін 1."


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([NEW | {"transmission": "direct"}], "«transmission»: пропозиція"),
        ([NEW | {"offer": "fixed-price", "distribution": "supplier"}], "«distribution»"),
        ([NEW | {"offer": "active-consumer", "distribution": "supplier", "group": "b"}], "«group»"),
        ([NEW | {"offer": "gold"}], "«offer»: невідоме значення"),
        ([NEW | {"end": "2025-01-31"}], "«end»"),
        ([NEW | {"tax_status": "individual"}], "потрібен РНОКПП"),
        ([NEW | {"email": "nobody"}], "«email»"),
        ([NEW | {"consumer": "я" * 256}], "задовгий текст"),
        ([{}, {"eic": STRANGER, "start": "2025-03-01"}], "рядок 3, стовпець «start»: суперечить"),
        ([{}, {"power_kw": "5"}], "рядок 3, стовпець «power_kw»: суперечить рядку 2"),
        ([{}, NEW | {"tax_status": "no_vat"}], "«tax_status»: суперечить"),
        ([{"contract": "3"}], "постачається за договором № 1"),
    ],
)
def test_a_bad_row_refuses_the_file(books, rows, expected):
    assert expected in books.refusal("contracts", contracts(*rows))


def test_a_file_amends_and_never_removes(books):
    report = books.load(
        "contracts", contracts({"end": "2025-03-15", "storage": "так", "email": ""}, NEW)
    )
    assert "нових 1, змінених 1" in report
    books.load("contracts", contracts({}))  # It has neither extra column.
    assert Contract.objects.get(number="1").end_date == date(2025, 3, 15)
    assert Site.objects.get(is_storage=True).eic == HOURLY
    assert Site.objects.count() == 4
    assert Consumer.objects.get(edrpou=BAKERY).email == "bakery@consumer.example"
    marked = InputChange.objects.values_list("contract_id", flat=True)
    assert set(marked) == {Contract.objects.get(number="1").pk}
    books.assert_exports_import_unchanged("contracts")


def test_a_wrong_offer_can_be_put_right_only_until_it_is_billed(books):
    assert "змінених 1" in books.load("contracts", contracts({"offer": "fixed-price"}))
    books.load("rates", "rate,valid_from,value\nvat,2025-01-01,20\ntransmission,2025-01-01,686\n")
    run_day(date(2025, 1, 15))
    assert "збережено «fixed-price»" in books.refusal("contracts", contracts({}))
