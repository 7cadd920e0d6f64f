"""Staff map an unknown bank's columns once, and such files are known from then on."""

import io

import pytest
from django.urls import reverse

from billing.models import OutgoingPayment, Payment, StatementMapping
from billing.payments.importers.payments import PAYMENTS
from contracts.importers.supplier import SUPPLIER as SUPPLIER_KIND
from market.importers.kinds import import_file
from market.importers.options import ColumnsNeeded
from tests.portal.backoffice.test_uploads import load, page, press, statuses
from tests.support.samples import BAKERY, ENERGY_IBAN, FARM, SANCTIONS_IBAN, SUPPLIER

BARE = (
    f"Виписка;{ENERGY_IBAN};20250403\n"
    f"20250403;C;1234560;{BAKERY};Пекарня;За світло\n"
    f"20250404;D;150000;{FARM};Нива;Повернення\n"
)
BARE_COLUMNS = {"column_2": "amount", "column_4": "payer_name", "column_5": "purpose"}


@pytest.fixture(autouse=True)
def supplier(db):
    import_file(SUPPLIER_KIND, io.BytesIO(SUPPLIER.encode()))


def asked(client, text):
    upload = load(client, bank=text)
    press(client, upload, "check", kind="payments")
    assert statuses(upload) == ["question"]
    return upload


def answer(client, upload, **answers):
    """Leaves the page's own guesses as they are."""
    file = upload.files.get()
    press(client, upload, "check", **file.questions["columns"]["guess"] | file.answers | answers)


def by_command(text):
    return import_file(PAYMENTS, io.BytesIO(text.encode()))


def stored():
    rows = [*Payment.objects.order_by("pk"), *OutgoingPayment.objects.order_by("pk")]
    return [f"{type(row).__name__[0]} {row.date} {row.amount} {row.party[0]}" for row in rows]


def test_a_table_without_headings_is_mapped_once(staff):
    upload = asked(staff, BARE)
    assert "<td>За світло</td>" in page(staff, upload)
    answer(staff, upload, **BARE_COLUMNS)
    assert "у гривнях суми чи в копійках" in page(staff, upload)
    answer(staff, upload, unit="kopecks", bank="Агро")
    assert "<td>03.04.2025</td><td>12 345,60</td><td></td><td>Пекарня</td>" in page(staff, upload)
    assert not StatementMapping.objects.exists()

    press(staff, upload, "confirm")
    assert stored() == [f"P 2025-04-03 12345.60 {BAKERY}", f"O 2025-04-04 1500.00 {FARM}"]
    later = BARE.replace(ENERGY_IBAN, SANCTIONS_IBAN).replace("202504", "202505")
    assert statuses(load(staff, later=later)) == ["ready"]
    assert by_command(later).tally.new == 1
    assert Payment.objects.latest("pk").purse == "sanctions"
    with pytest.raises(ColumnsNeeded):  # Another bank's, with as many columns but in hryvnias.
        by_command(BARE.replace("60;", ".60;").replace("000;", ".00;"))

    mapping = StatementMapping.objects.get(title="Агро")
    staff.post(reverse("admin:billing_statementmapping_operation", args=[mapping.pk, "forget"]))
    with pytest.raises(ColumnsNeeded):
        by_command(later)


@pytest.mark.parametrize(
    ("headings", "received", "spent", "answers"),
    [
        ("Скільки", "5,50", "-2,00", {"column_2": "amount"}),
        ("Прибуло;Вибуло", "5,50;", ";2,00", {"column_2": "credit", "column_3": "debit"}),
        (
            "Скільки;Рух",
            "5,50;1",
            "2,00;2",
            {"column_2": "amount", "column_3": "direction", "money_in": "1", "money_out": "2"},
        ),
    ],
    ids=["signed", "two columns", "direction"],
)
def test_headings_are_known_again_in_any_order(staff, headings, received, spent, answers):
    lines = [f"Коли;Навіщо;{headings}", f"04/03/25;Світло;{received}", f"04/05/25;Оренда;{spent}"]
    upload = asked(staff, "\n".join(lines))
    answer(staff, upload, column_1="purpose", date_order="mdy", **answers)
    assert "немає нашого рахунку" in page(staff, upload)
    answer(staff, upload, account=ENERGY_IBAN)
    press(staff, upload, "confirm")
    assert stored() == ["P 2025-04-03 5.50 ", "O 2025-04-05 2.00 "]

    report = by_command("\n".join(["Виписка", *(";".join(x.split(";")[::-1]) for x in lines)]))
    assert (report.tally.new, report.tally.unchanged) == (0, 1)
    assert f"це рахунок {ENERGY_IBAN}" in report.warnings[0].cause


@pytest.mark.parametrize(
    ("slip", "expected"),
    [
        ({"column_1": ""}, "«№ 2», схоже, містить напрям"),
        ({"column_4": "purpose"}, "вказано для кількох стовпців"),
        ({"column_2": "credit"}, "«суму списання»"),
        ({"heading_row": "2"}, "нижче від заголовків"),
        ({"first_row": "1", "account": ENERGY_IBAN}, "не є датою"),
    ],
)
def test_a_slip_is_named_and_can_be_put_right(staff, slip, expected):
    upload = asked(staff, BARE)
    answer(staff, upload, unit="kopecks", **BARE_COLUMNS | slip)
    assert expected in page(staff, upload)
    answer(staff, upload, **BARE_COLUMNS, column_1="direction", heading_row="", first_row="2")
    assert statuses(upload) == ["ready"]


def test_a_file_that_was_recognised_can_be_mapped_by_hand(staff):
    text = f"Рахунок;Дата;Сума;Призначення\n{ENERGY_IBAN};03.04.2025;550;Світло\n"
    upload = load(staff, bank=text)
    press(staff, upload, "check", remap="on")
    answer(staff, upload, column_3="purpose", unit="kopecks")
    press(staff, upload, "confirm")
    by_command(text.replace("550", "725"))
    assert stored() == ["P 2025-04-03 5.50 ", "P 2025-04-03 7.25 "]


def test_a_mistaken_mapping_is_replaced_by_the_next(staff):
    upload = asked(staff, BARE)
    swapped = {"column_4": "purpose", "column_5": "payer_name"}
    answer(staff, upload, unit="kopecks", **BARE_COLUMNS | swapped)
    press(staff, upload, "confirm")

    upload = load(staff, bank=BARE.replace("202504", "202505"))
    press(staff, upload, "check", remap="on")
    answer(staff, upload, unit="kopecks", **BARE_COLUMNS)
    press(staff, upload, "confirm")
    by_command(BARE.replace("202504", "202506"))
    assert Payment.objects.latest("date").purpose == "За світло"
