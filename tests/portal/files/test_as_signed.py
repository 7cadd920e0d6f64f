"""The contracts file's dated rows and paper details, and the amendments file."""

import pytest

from contracts.models import Amendment, Contract, Site
from tests.support.samples import HOURLY, STRANGER, contracts
from tests.support.world import day

HEAD = "contract,number,signed,valid_from,eic,parameter,value,ground\n"
PAPER = {
    "printed_number": "7",
    "signed": "23.01.2025",
    "category": "Бюджетна установа",
    "tender": "UA-2025-01-02-000123-a",
    "limit_sum": "90000",
    "limit_kwh": "12000",
    "legal_address": "м. Ніжин",
    "branch": "Північ",
    "site_name": "Цех",
}


def test_paper_details_come_in_and_a_plain_file_leaves_them(books):
    books.load("contracts", contracts(PAPER))
    books.load("contracts", contracts(dict.fromkeys(PAPER, "")))

    contract = Contract.objects.get(number="1")
    assert (contract.reference, contract.category) == ("№ 7 від 23.01.2025", "budget")
    assert (contract.limit_sum, contract.limit_wh) == (90000, 12_000_000)
    assert (contract.consumer.address, contract.sites.first().branch) == ("м. Ніжин", "Північ")
    books.assert_exports_import_unchanged("contracts")


def test_a_dated_row_is_a_change_and_the_first_row_leaves_it_alone(books):
    change = {"valid_from": "2025-03-20", "voltage_class": "1", "distribution": "supplier"}
    assert "змінених 1" in books.load("contracts", contracts(change))
    assert "без змін 1" in books.load("contracts", contracts({}))
    books.load("contracts", contracts({"power_kw": "55"}))

    first, later = Site.objects.get(eic=HOURLY).timeline.items()
    assert (first[1].voltage_class, first[1].power_kw, first[1].distribution) == ("2", 55, "")
    assert (later[0], later[1].voltage_class) == (day("2025-03-20"), "1")
    assert later[1].distribution == "supplier"
    books.assert_exports_import_unchanged("contracts")


def test_a_dated_row_adds_a_site_from_its_day_and_refuses_a_group_inside_a_month(books):
    books.load("contracts", contracts({"eic": STRANGER, "valid_from": "2025-04-10"}))
    assert Site.objects.get(eic=STRANGER).start_date == day("2025-04-10")

    refusal = books.refusal("contracts", contracts({"valid_from": "2025-03-20", "group": "b"}))
    assert "«valid_from»: Група обліку" in refusal


def test_amendments_repeat_as_nothing_and_a_changed_value_replaces_its_own(books):
    rows = (
        "1,,,,,margin,-0.886,\n1,,,,,limit_sum,5000,\n"
        f"1,2,2025-04-01,,,end,31.12.2025,extension\n1,1,2025-03-01,2025-03-14,{HOURLY},margin,0.1,\n"
    )
    assert "нових 3" in books.load("amendments", HEAD + rows)
    assert "без змін 3" in books.load("amendments", HEAD + rows)
    books.assert_exports_import_unchanged("amendments")
    books.load("amendments", HEAD + rows.replace("0.1,", "0.15,"))
    books.load("contracts", contracts({"end": "2025-06-30"}))

    contract = Contract.objects.get(number="1")
    assert (contract.limit_sum, contract.end_date) == (5000, day("2025-12-31"))
    assert books.export("amendments")[:2] == [
        "1,,,2025-02-01,,margin,-0.886,",
        f"1,1,2025-03-01,2025-03-14,{HOURLY},margin,0.15,other",
    ]
    assert Amendment.objects.exclude(withdrawn_date=None).count() == 1
    assert not contract.notices.exists()


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("9,1,2025-03-01,,,margin,1,", "«contract»: немає договору № 9"),
        ("1,1,,,,margin,1,", "«signed»"),
        ("1,,2025-03-01,,,margin,1,market", "«number»"),
        ("1,1,2025-03-01,,,price,1,", "«parameter»: Пропозиція"),
        (f"1,1,2025-03-01,,{STRANGER},margin,1,", "«eic»"),
        (f"1,1,2025-03-01,,{HOURLY},limit_sum,1,", "«eic»"),
        ("1,1,2025-03-01,,,limit_sum,0,", "«value»"),
        ("1,1,2025-03-01,,,end,2024-01-01,", "«value»: Договір не може"),
        ("1,1,2025-03-01,,,margin,багато,", "«value»"),
        ("1,1,2025-03-01,,,margin,1,\n1,1,2025-03-01,,,margin,2,", "суперечить рядку 3"),
    ],
)
def test_a_bad_amendment_refuses_the_file(books, row, expected):
    assert expected in books.refusal("amendments", f"{HEAD}1,,,,,margin,0.3,\n{row}\n")


def test_a_file_only_warns_of_a_cap(books):
    books.load("contracts", contracts({"category": "budget"}))
    books.load("amendments", HEAD + "1,1,2025-03-01,,,margin,9,market\n")
    assert Amendment.objects.get().breaches
