"""The layouts that real banks export, their control figures, and columns that must not be lost."""

import io

import pytest
import xlwt

from billing.models import OutgoingPayment, Payment
from billing.payments.importers.payments import PAYMENTS
from market.importers.kinds import import_file
from tests.portal.files.test_statements import (
    FLOUR,
    RENT,
    ROWS,
    THEIRS,
    TWICE,
    as_csv,
    assert_the_statement_is_stored_once,
    exchange,
    ibank,
    opened,
    privat,
)
from tests.support.samples import BAKERY, ENERGY_IBAN, FARM, SANCTIONS_IBAN

# 12,345.60 + 800 + 800 came in, and 1,500 went out.
RECEIVED, SPENT, NET = "13945.60", "1500.00", "12445.60"


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Виписка")
    for number, row in enumerate(rows):
        for at, cell in enumerate(row):
            sheet.write(number, at, cell)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def privat_xls(code_heading="ЄДРПОУ", above=(), below=()):
    headings = (
        f"№;Дата проводки;Час проводки;Сума;Валюта;Призначення платежу;{code_heading};"
        "Назва контрагента;Рахунок контрагента;МФО контрагента;Референс"
    )
    rows = [
        [
            number,
            day,
            "10:00:00",
            float(amount),
            "UAH",
            purpose,
            code,
            name,
            iban,
            "322313",
            f"R{at}",
        ]
        for at, (day, number, amount, code, name, purpose, iban) in enumerate(ROWS)
    ]
    title = [f"Рахунок № {ENERGY_IBAN} за квітень"]
    return as_xls([title, *above, headings.split(";"), [], *rows, *below])


def kredobank():
    headings = (
        "Наш счет;Наш IBAN;Операция;Счет;IBAN;МФО банка контр.;Наименование контр.;Код контр.;"
        "Назначение платежа;Дата проводки;Номер документа;Сумма;Валюта;Время пров.;"
        "Дата документа;Дата архивирования;Ид.Код;Наименование;МФО"
    )
    rows = [
        [
            *("26031", ENERGY_IBAN, "Дебет" if amount < "0" else "Кредит", "26007", iban, 322313),
            *(name, int(code), purpose, day, number, abs(float(amount)), "UAH", "09:00"),
            *("01.04.2025", "05.04.2025", "00770011", "Постачальник", 325365),
        ]
        for day, number, amount, code, name, purpose, iban in ROWS
    ]
    return as_xls([headings.split(";"), *rows])


def pumb():
    lines = [
        (
            "ST_NUMB;ST_DATE;ACC_NUMB;DOC_DATE;CUR_NUMB;DB;CR;DOC_NO;KOR_MFO;KOR_BANK;KOR_ACC;"
            "KOR_NAME;KOR_OKPO;DESCRIPT;UDB;UCR"
        )
    ]
    for day, number, amount, code, name, purpose, iban in ROWS:
        sides = f"{amount[1:]};0" if amount < "0" else f"0;{amount}"
        lines.append(
            f"1;2025.04.05;{ENERGY_IBAN};{'.'.join(day.split('.')[::-1])};980;0;0;{number};322313;"
            f"Банк;{iban};{name};{code};{purpose};{sides}"
        )
    return "\r\n".join(lines).encode("cp1251")


def unsigned(heading, words, first="Рахунок;Дата операції;Кореспондент;Сума"):
    return (
        f"{first};{heading}\n{ENERGY_IBAN};03.04.2025;Пекарня;502.00;{words[0]}\n"
        f"{ENERGY_IBAN};03.04.2025;Пекарня;70.00;{words[1]}\n"
    )


def warnings(content):
    return [each.cause for each in import_file(PAYMENTS, io.BytesIO(content)).warnings]


def sums():
    return [
        [str(row.amount) for row in model.objects.all()] for model in (Payment, OutgoingPayment)
    ]


@pytest.mark.parametrize("layout", [privat_xls, kredobank, pumb])
def test_a_banks_own_export_is_read_without_a_doubt(books, layout):
    warned = warnings(layout())
    assert_the_statement_is_stored_once()
    assert warned == ["списань у виписці: 1, нових 1; платежами вони не є"]
    books.load("payments", exchange())
    assert_the_statement_is_stored_once()


@pytest.mark.parametrize(
    "first", ["Рахунок;Дата операції;Кореспондент;Сума", "IBAN;Дата;Платник;Сума"]
)
@pytest.mark.parametrize(
    ("heading", "words"),
    [("Операція", ["Кредит", "Дебет"]), ("Що", ["надходження", "списання"]), ("Д/К", "КД")],
)
def test_a_plain_direction_is_read_in_any_layout(books, first, heading, words):
    books.load("payments", unsigned(heading, words, first))
    assert sums() == [["502.00"], ["70.00"]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (unsigned("Що", "CD"), "«Що», схоже, містить напрям"),
        (unsigned("Напрям", "12", "IBAN;Дата;Платник;Сума"), "«Напрям», схоже, містить напрям"),
        (unsigned("Операція", ["Кредит", "Сторно"]), "рядок 3, стовпець «Операція»: не зрозуміло"),
        (unsigned("Хто", [BAKERY, FARM], "IBAN;Дата;Платник;Сума"), "«Хто», схоже, містить код"),
        (unsigned("ІПН", ["123456789", ""]), "«ІПН», схоже, містить код"),
        (privat_xls("Ідентифікатор"), "«Ідентифікатор», схоже, містить код"),
    ],
    ids=["letters", "digits", "word", "codes", "heading", "renamed"],
)
def test_a_column_that_matters_is_not_dropped(books, content, expected):
    assert expected in books.refusal("payments", content)


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([["Вхідний залишок", "100,00"]], [["Вихідний залишок", "", "", 12545.6]]),
        ([["Вхiдний залишок: 100,00 грн; Вихiдний залишок: 12 545,60 грн"]], []),
        ([["Залишок на 01.04.2025", 100]], [["Залишок на 05.04.2025", 12545.6]]),
        ([], [["Разом", "", "", NET]]),
        ([], [["Оборот за кредитом", RECEIVED, "Оборот за дебетом", SPENT]]),
    ],
)
def test_a_workbook_must_agree_with_its_own_figures(books, above, below):
    def spoiled(rows):
        return [
            [str(cell).replace("45.6", "46.6").replace("45,6", "46,6") for cell in row]
            for row in rows
        ]

    bad = privat_xls(above=spoiled(above), below=spoiled(below))
    assert "отримайте виписку в банку ще раз" in books.refusal("payments", bad)
    books.load("payments", privat_xls(above=above, below=below))
    assert_the_statement_is_stored_once()


def test_totals_under_debit_and_credit_show_a_lost_row(books):
    totals = as_csv([["Обороти", *[""] * 5, SPENT, RECEIVED]])
    refusal = books.refusal("payments", ibank([FLOUR, TWICE, RENT]) + totals).replace("\xa0", " ")
    assert "надходжень на 13 945,60 грн, а за її рядками — на 13 145,60 грн" in refusal
    books.load("payments", ibank() + totals)
    assert_the_statement_is_stored_once()


def test_a_running_balance_shows_a_lost_row(books):
    rows = [f"{ENERGY_IBAN};0{n}.04.2025;А;{n}0;{rest}" for n, rest in ((3, 60), (2, 30), (1, 10))]
    lines = ["Рахунок;Дата операції;Кореспондент;Сума;Залишок", *rows]
    assert "залишок не випливає" in books.refusal("payments", "\n".join(lines[:2] + lines[3:]))
    assert "нових 3" in books.load("payments", "\n".join(lines))


def with_totals(content, **figures):
    lines = "".join(f"{key}={value}\r\n" for key, value in figures.items())
    section = f"СекцияРасчСчет\r\nРасчСчет={ENERGY_IBAN}\r\n{lines}КонецРасчСчет\r\nСекцияДокумент"
    return content.decode("cp1251").replace("СекцияДокумент", section, 1)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (with_totals(exchange(), ВсегоПоступило="14945.60"), "надходжень на 14"),
        (with_totals(exchange(), ВсегоСписано="0.00"), "списань на 0,00"),
        (with_totals(exchange(), НачальныйОстаток=5, КонечныйОстаток=NET), "вхідний залишок 5,00"),
        (exchange()[: -len("КонецФайла")], "немає останнього рядка"),
    ],
    ids=["in", "out", "balances", "end"],
)
def test_an_exchange_text_must_be_whole(books, content, expected):
    assert expected in books.refusal("payments", content)


def test_an_exchange_texts_totals_count_a_transfer_between_our_accounts(books):
    content = exchange([*ROWS, (*RENT[:2], "-500.00", *RENT[3:6], SANCTIONS_IBAN)])
    balances = {"НачальныйОстаток": "54.40", "КонечныйОстаток": "12000"}
    books.load(
        "payments", with_totals(content, ВсегоПоступило=RECEIVED, ВсегоСписано="2000", **balances)
    )
    assert_the_statement_is_stored_once()


@pytest.mark.parametrize("layout", [privat, ibank, exchange])
def test_a_statement_of_spending_alone_is_not_empty(books, layout):
    assert warnings(layout([RENT])) == ["списань у виписці: 1, нових 1; платежами вони не є"]


def test_codes_that_fail_their_check_are_kept_as_written(books):
    codes = ["12345679", *(f"12345678{digit}" for digit in range(10))]  # One passes as a РНОКПП.
    books.load("payments", ibank([(*TWICE[:3], code, "Хтось", "Оплата", THEIRS) for code in codes]))
    assert list(Payment.objects.order_by("pk").values_list("payer_edrpou", flat=True)) == codes


def test_a_transfer_that_each_account_reports_counts_once_in_the_totals(books):
    transfer = (
        "СекцияДокумент=Платежное поручение\nНомер=1\nДата=01.04.2025\nСумма=5\n{}=01.04.2025\n"
        f"ПлательщикСчет={ENERGY_IBAN}\nПолучательСчет={SANCTIONS_IBAN}\nКонецДокумента\n"
    )
    content = (
        f"1CClientBankExchange\nРасчСчет={ENERGY_IBAN}\nВсегоСписано=5\nВсегоПоступило=0\n"
        f"РасчСчет={SANCTIONS_IBAN}\nВсегоСписано=0\nВсегоПоступило=5\n"
        f"{transfer.format('ДатаСписано')}{transfer.format('ДатаПоступило')}КонецФайла"
    )
    assert warnings(content.encode()) == ["переказ між власними рахунками пропущено"] * 2


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace(";980;", ";980.0;"),
        lambda text: text.replace(";Склад;", ';"Склад\r\nна Подолі";'),
        lambda text: text.replace(";Банк;", ";-;"),
        lambda text: text.replace(";Банк;", ';"Банк;', 2).replace(";Склад;", ';Склад";'),
    ],
    ids=["code as a number", "line break", "dashes", "stray quotes"],
)
def test_a_banks_csv_survives_a_spreadsheet_and_stray_quotes(books, resave):
    books.load("payments", resave(pumb().decode("cp1251")))
    assert_the_statement_is_stored_once()


def test_a_purpose_that_spilled_before_an_added_column_is_whole(books):
    rows = [[*[*row, ""][:11], "Примітка"] for row in opened(privat())]
    books.load("payments", as_csv(rows))
    assert_the_statement_is_stored_once()


def test_a_payer_named_like_a_total_is_no_total(books):
    row = f"Обороти,Разом,03.04.2025,5.00,{ENERGY_IBAN}"
    assert "нових 1" in books.load("payments", f"payer_name,purpose,date,amount,account\n{row}")


def test_our_own_code_beside_the_payers_is_left_alone(books):
    title, headings = [ENERGY_IBAN], ["ЄДРПОУ", "Дата операції", "Сума", "ЄДРПОУ/РНОКПП"]
    row = ["00770011", "03.04.2025", 5, BAKERY, "Пекарня"]
    books.load("payments", as_xls([title, [*headings, "Назва контрагента"], row]))
    assert Payment.objects.get().payer_edrpou == BAKERY
