import csv
import io
from itertools import permutations

import pytest
from django.db import transaction

from billing.models import OutgoingPayment, Payment
from tables.writing import write_xlsx
from tests.support.samples import BAKERY, ENERGY_IBAN, FARM, SANCTIONS_IBAN

THEIRS = "UA213223130000026007233566001"
# The day, number, amount, code, name, purpose and the other side's account.
FLOUR = ("03.04.2025", "51", "12345.60", BAKERY, '"Пекарня" ТОВ', 'Світло; дог. "1", ПДВ', THEIRS)
TWICE = ("04.04.2025", "7", "800.00", FARM, 'ФГ "Нива"', "За квітень", THEIRS)
RENT = ("04.04.2025", "9", "-1500.00", "00770040", "Склад", "Оренда", THEIRS)
ROWS = (FLOUR, TWICE, TWICE, RENT)


def privat(rows=ROWS):
    lines = [
        (
            "ЄДРПОУ;Рахунок;Валюта;Номер документу;Дата операції;Рахунок кореспондента;"
            "ЄДРПОУ кореспондента;Кореспондент;Сума;Призначення платежу;"
        ),
        f"00770011;{ENERGY_IBAN};UAH;;05.04.2025;;;;1.00;#ПЕРЕНЕСЕННЯ ЗАЛИШКУ;",
    ]
    for day, number, amount, code, name, purpose, iban in reversed(rows):
        cells = (number, day, iban, code, name, amount.replace("12345", "12 345"), purpose)
        lines.append(f"00770011;{ENERGY_IBAN};UAH;{';'.join(cells)};".replace("і", "i"))
    return "\r\n".join(lines).encode("cp1251")


def as_csv(rows, delimiter=";", encoding="cp1251"):
    csv.writer(out := io.StringIO(), delimiter=delimiter).writerows(rows)
    return out.getvalue().encode(encoding)


def as_workbook(rows):
    width = max(map(len, rows))
    first, *rest = ([*row, *[""] * (width - len(row))] for row in rows)
    write_xlsx(out := io.BytesIO(), first, rest, title="Виписка")
    return out.getvalue()


def ibank(rows=ROWS, first_id=100):
    headings = (
        "Рахунок;Дата операції;Рахунок кореспондента;ЄДРПОУ кореспондента;Кореспондент;Документ;"
        "Дебет;Кредит;Призначення платежу;Ідентифікатор операції"
    )
    table = [headings.split(";")]
    for bank_id, (day, number, amount, code, name, purpose, iban) in enumerate(rows, first_id):
        sides = (amount[1:], "") if amount.startswith("-") else ("", amount)
        table.append(
            [ENERGY_IBAN, f"{day} 09:00:00", iban, code, name, number, *sides, purpose, bank_id]
        )
    return as_csv(table)


def privat_workbook(title=f"Виписка за рахунком {ENERGY_IBAN}", rows=ROWS):
    headings = (
        "Дата операції;№ документа;Сума;ЄДРПОУ/РНОКПП;Назва контрагента;Призначення платежу;"
        "Рахунок контрагента;Референс"
    )
    return as_workbook([[title], [], headings.split(";"), *rows, ["Вихідний залишок", "", "5.00"]])


def exchange(rows=ROWS):
    lines = ["1CClientBankExchange", f"РасчСчет={ENERGY_IBAN}"]
    for day, number, amount, code, name, purpose, iban in rows:
        we, they = ("Плательщик", "Получатель")[:: 1 if amount.startswith("-") else -1]
        lines += ["СекцияДокумент=Платежное поручение", f"Номер={number}", "Дата=01.04.2025"]
        lines += [f"Сумма={amount.lstrip('-')}", f"ДатаПоступило={day}", f"ДатаСписано={day}"]
        lines += [f"{we}Счет={ENERGY_IBAN}", f"{we}ОКПО=00770011", f"{they}Счет={iban}"]
        lines += [f"{they}ОКПО={code}", f"{they}={name}", f"НазначениеПлатежа={purpose}"]
        lines += ["КонецДокумента"]
    return "\r\n".join([*lines, "КонецФайла"]).encode("cp1251")


def opened(content):
    """As a spreadsheet shows the file: cut at every `;`, and without leading zeros."""
    lines = content.decode("cp1251").splitlines()
    return [[cell.removeprefix("00") for cell in line.split(";")] for line in lines]


def assert_the_statement_is_stored_once():
    payments = Payment.objects.order_by("date")
    assert [f"{p.date} {p.amount} {p.payer_edrpou} {p.number}" for p in payments] == [
        f"2025-04-03 12345.60 {BAKERY} 51",
        *[f"2025-04-04 800.00 {FARM} 7"] * 2,
    ]
    assert payments[0].purpose.replace("i", "і").replace("; ", ";") == 'Світло;дог. "1", ПДВ'
    spent = OutgoingPayment.objects.get()
    assert (str(spent.amount), spent.recipient_iban, spent.purse) == ("1500.00", THEIRS, "energy")


def test_one_statement_in_every_layout_and_order_counts_once(books):
    for order in permutations([privat(), ibank(), exchange()]):
        with transaction.atomic():
            for content in (*order, privat_workbook()):
                books.load("payments", content)
                assert_the_statement_is_stored_once()
            transaction.set_rollback(True)


def test_statements_survive_being_saved_again(books):
    for content in (
        as_csv(opened(privat())),
        as_csv(opened(privat()), ",", "utf-8-sig"),
        as_csv(opened(privat()), "\t", "utf-16"),
        as_workbook(opened(privat())),
        as_workbook(list(csv.reader(ibank().decode("cp1251").splitlines(), delimiter=";"))),
        exchange().decode("cp1251").encode(),
        as_workbook(opened(exchange())),
        privat_workbook(),
    ):
        with transaction.atomic():
            books.load("payments", content)
            assert_the_statement_is_stored_once()
            books.assert_exports_import_unchanged("payments")
            transaction.set_rollback(True)


def test_ids_and_numbers_tell_identical_payments_apart(books):
    books.load("payments", privat([TWICE]))
    assert "нових 0" in books.load("payments", ibank([TWICE], first_id=1))
    assert "нових 1" in books.load("payments", ibank([TWICE], first_id=2))
    assert "нових 0" in books.load("payments", exchange([TWICE, TWICE]))
    assert "нових 1" in books.load("payments", exchange([(TWICE[0], "8", *TWICE[2:])]))


def test_a_payment_with_another_layouts_id_waits_for_staff(books):
    books.load("payments", ibank([FLOUR, TWICE]))
    renumbered = privat_workbook(rows=[(*FLOUR, "A"), (*TWICE, "B"), (*TWICE, "C")])

    assert "нових 3" in books.load("payments", renumbered)
    assert "нових 0" in books.load("payments", renumbered)

    waiting = Payment.objects.filter(status="held").order_by("reference")
    assert [payment.reference for payment in waiting] == ["A", "B"]
    assert "ідентифікатором 100" in waiting[0].doubt


def test_odd_payers_count_and_own_transfers_do_not(books):
    odd = [(*TWICE[:3], code, f"Платник {code}", *TWICE[5:]) for code in ("", "000", "КМ123456")]
    own = (*TWICE[:6], SANCTIONS_IBAN)
    for layout in (privat, ibank, exchange):
        books.load("payments", layout([*odd, own]))
    assert sorted(Payment.objects.values_list("payer_edrpou", flat=True)) == ["", "", "КМ123456"]
    books.assert_exports_import_unchanged("payments")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (privat().replace(b"800.00", b"8OO"), "не є числом"),
        (privat().replace(b"UAH", b"USD"), "лише виписки в гривнях"),
        (exchange()[:-40], "документ обірвано"),
        (exchange().replace(ENERGY_IBAN.encode(), THEIRS.encode()), "не є рахунком постачальника"),
        (privat_workbook("Виписка"), "має бути один IBAN"),
    ],
    ids=["amount", "currency", "cut", "account", "title"],
)
def test_a_bad_statement_is_refused_whole(books, content, expected):
    assert expected in books.refusal("payments", content)
    assert not OutgoingPayment.objects.exists()


@pytest.mark.parametrize("added", ["", "примітка"])
def test_a_purpose_keeps_its_semicolons_in_any_column(books, added):
    lines = []
    for number, line in enumerate(privat().decode("cp1251").splitlines()):
        *cells, purpose = line.removesuffix(";").split(";", 9)
        lines.append(";".join([*cells[:4], purpose, *cells[4:], added if number else "Тег", ""]))
    books.load("payments", "\r\n".join(lines).encode("cp1251"))
    assert_the_statement_is_stored_once()


def test_a_bank_row_without_an_amount_is_refused(books):
    refusal = books.refusal("payments", ibank([FLOUR, (*TWICE[:2], "", *TWICE[3:])]))
    assert "рядок 3, стовпець «Кредит»: немає суми" in refusal
