import csv
from datetime import date

import pytest

from billing.models import Payment, Transaction
from portal.nightly import run_day
from tests.support.samples import BAKERY, ENERGY_IBAN, SANCTIONS_IBAN, SITES, contracts

HEADER = "date,amount,payer_edrpou,payer_name,account,purpose,reference\n"


def payment(amount="5000.00", *, account=ENERGY_IBAN, purpose="Оплата", reference=""):
    return f"2025-01-10,{amount},{BAKERY},Пекарня,{account},{purpose},{reference}\n"


def test_identical_payments_both_count_and_a_repeat_adds_nothing(books):
    assert "нових 2" in books.load("payments", HEADER + payment() * 2)
    overlapping = HEADER + payment(purpose="ОПЛАТА ") * 3
    assert "нових 1, змінених 0, без змін 2" in books.load("payments", overlapping)
    books.load("payments", HEADER + payment(account=SANCTIONS_IBAN, reference="R1") * 2)
    assert [p.purse for p in Payment.objects.order_by("pk")] == [*["energy"] * 3, "sanctions"]
    assert not Transaction.objects.exists()
    books.assert_exports_import_unchanged("payments")


def test_a_payers_text_is_exported_as_text(books):
    books.load("payments", HEADER + payment(purpose="=1+1"))
    assert books.export("payments")[0].endswith(",'=1+1,")
    books.assert_exports_import_unchanged("payments")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (payment(account="UA213223130000026007233566001"), "не є рахунком постачальника"),
        (payment("0"), "більшою за нуль"),
        (payment("-5"), "від’ємним"),
        (payment("1.005"), "забагато знаків"),
        (payment("7.00", reference="R1"), "«reference»: цей ідентифікатор уже має платіж"),
    ],
)
def test_a_bad_payment_refuses_the_file(books, row, expected):
    assert expected in books.refusal("payments", HEADER + payment(reference="R1") + row)


def test_payments_need_the_suppliers_accounts(files):
    assert "спершу завантажте реквізити" in files.refusal("payments", HEADER + payment())


def test_the_books_as_tables(books):
    books.load("contracts", contracts(*(site | {"offer": "fixed-price"} for site in SITES[:2])))
    books.load("rates", "rate,valid_from,value\nvat,2025-01-01,20\ntransmission,2025-01-01,686\n")
    books.load("payments", HEADER + payment())
    run_day(date(2025, 1, 15))

    [advance] = csv.reader(books.export("documents"))
    number = advance.pop(3)
    # Two sites of 1,000 kWh at 6.60.
    assert ",".join(advance) == (
        "1,advance,2025-02,issued,2025-01-15,2025-01-24,2000.000,13200.00,2640.00,15840.00,"
        "2025-01-15"
    )
    assert books.export("balances") == ["1,5000.00,0.00", "2,0.00,0.00"]
    [hold] = books.export("holds")
    assert hold.startswith("2,2025-02,")
    notices = [row for row in csv.reader(books.export("notices")) if row[4] == number]
    assert [(row[2], row[5]) for row in notices] == [("inbox", "sent"), ("email", "queued")]
