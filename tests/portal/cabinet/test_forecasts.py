from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.forecasting import decide_correction
from core import series
from core.hours import month_hours
from notices.models import Notice
from tests.support.cabinet import kyiv_time
from tests.support.world import day

EARLY = "2025-02-03 12:00"


class Visitor:
    """An owner at one site's forecast page."""

    def __init__(self, world, client, offer, month="2025-03", **site):
        self.contract, self.client = world.contract(offer, **site), client
        self.site, self.user, self.month = self.contract.site, world.user(self.contract), month
        self.url = f"/contracts/{self.contract.pk}/forecasts/{month}/{self.site.pk}/"

    def get(self, tail="", at=EARLY):
        with kyiv_time(at):
            self.client.force_login(self.user)
            return self.client.get(self.url + tail)

    def post(self, do, fields, at=EARLY):
        with kyiv_time(at):
            self.client.force_login(self.user)
            return self.client.post(self.url, {"do": do, "seen_version": 0} | fields, follow=True)

    def upload(self, content, **typed):
        return self.post("upload", {"file": SimpleUploadedFile("план", content)} | typed)

    def grid(self, kwh):
        return {f"h-{d.day}-{hour}": kwh for d, hour in month_hours(day(self.month))}


def cells(response):
    return {cell.name: cell for row in response.context["grid"].days for cell in row.cells}


def money(response):
    return response.text.replace("\u00a0", " ")


@pytest.fixture
def visitor(world, client):
    return Visitor(world, client, "fixed-price")


@pytest.mark.parametrize(("month", "hours"), [("2025-03", 743), ("2025-10", 745)])
def test_a_grid_gets_a_receipt_with_kyiv_time_and_its_advance(world, client, month, hours):
    visitor = Visitor(world, client, "fixed-price", month)

    receipt = visitor.post("submit", visitor.grid("2"))

    assert series.unpack(visitor.site.forecasts.get().hours).tolist() == [2000] * hours
    assert "03.02.2025, 12:0" in receipt.text
    assert {743: "11 769,12", 745: "11 800,80"}[hours] in money(receipt)  # at 7.92 with VAT


def test_bad_cells_are_marked_and_everything_typed_is_kept(visitor):
    bad = {"h-1-1": "-1", "h-2-2": "<b>", "h-3-3": "", "h-4-4": "201"}

    shown = cells(visitor.post("submit", visitor.grid("1,5") | bad))

    assert {name: cell.text for name, cell in shown.items() if cell.error} == bad
    assert shown["h-31-24"].text == "1,5"
    assert not visitor.site.forecasts.exists()


def test_typical_days_follow_the_calendar_and_the_wall_clock(visitor):
    typical = {f"working-{n}": "50" for n in range(1, 25)} | {f"off-{n}": n for n in range(1, 25)}

    shown = cells(visitor.post("fill", typical))

    names = ["h-3-4", "h-1-4", "h-30-3", "h-30-4", "h-30-23"]
    assert [shown[name].text for name in names] == ["50", "4", "3", "5", "24"]


def test_the_template_comes_back_as_it_went(world, visitor):
    world.forecast(visitor.site, "2025-03", lambda d, h: f"{d.day}.{h:03}", received="2025-02-01")

    shown = cells(visitor.upload(visitor.get("xlsx/").getvalue()))

    assert [cell.wh for cell in shown.values()] == [
        d.day * 1000 + hour for d, hour in month_hours(date(2025, 3, 1))
    ]


def test_a_list_puts_its_errors_in_their_cells(visitor):
    rows = "Дата;Година;кВт·год\n01.03.2025;1;7,5\n01.03.2025;2;сім\n".encode("cp1251")

    shown = cells(visitor.upload(rows, **visitor.grid("1")))

    assert [shown[f"h-1-{hour}"].text for hour in (1, 2, 3)] == ["7,5", "сім", "1"]
    assert [name for name, cell in shown.items() if cell.error] == ["h-1-2"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"date,hour,kwh\n2025-03-30,24,1\n", "рядок 2: 30.03.2025 немає години 24"),
        (b"date,hour,kwh\n2025-04-01,1,1\n", "не з цього місяця"),
        (b"PK\x03\x04 broken", "пошкоджено"),
        (b"1" * (1024**2 + 1), "завеликий"),
    ],
    ids=["hour", "month", "damaged", "large"],
)
def test_a_refused_file_leaves_the_grid_alone(visitor, content, cause):
    page = visitor.upload(content, **visitor.grid("3"))

    assert cause in page.text
    assert {cell.text for cell in cells(page).values()} == {"3"}


def test_a_suggestion_fills_the_form_without_sending_it(world, visitor):
    assert "замало історії" in visitor.post("suggest", {}).text
    world.meter(visitor.site, "2025-01", 4)

    assert {cell.text for cell in cells(visitor.post("suggest", {})).values()} == {"4"}
    assert not visitor.site.forecasts.exists()


def test_a_conflict_shows_where_the_colleague_differs(world, visitor):
    world.forecast(visitor.site, "2025-03", 1, received="2025-02-03")
    mine = visitor.grid("1") | {"h-5-5": "9"}

    page = visitor.post("submit", mine)

    assert [(c.text, c.other) for c in cells(page).values() if c.other] == [("9", "1")]
    assert "Квитанція" in visitor.post("submit", mine | {"seen_version": 1}).text


def test_a_correction_keeps_earlier_days_and_is_linked_to_its_document(world, visitor):
    world.forecast(visitor.site, "2025-03", 1, received="2025-02-03")
    world.run("2025-02-15")
    fields = visitor.grid("2") | {"seen_version": 1, "effective_date": "2025-03-31"}

    assert (
        "не раніше ніж з"
        in visitor.post(
            "submit", fields | {"effective_date": "2025-03-12"}, at="2025-03-10 09:00"
        ).text
    )
    assert "190,08" in visitor.post("submit", fields, at="2025-03-10 09:00").text  # 24 × 7.92
    world.run("2025-03-10")

    history = visitor.get(at="2025-03-11 09:00").context["history"]
    assert [(v.forecast.total_wh, [str(d.total) for d in v.documents]) for v in history] == [
        (767_000, ["190.08"]),
        (743_000, ["5884.56"]),
    ]


def test_a_correction_waits_for_staff_and_their_decision_is_told(world, client):
    visitor = Visitor(world, client, "cost-plus", group="b")
    fields = {"total": "900", "effective_date": "2025-03-01"}

    assert "очікує погодження" in visitor.post("submit", fields, at="2025-02-10 09:00").text
    waiting, today = visitor.site.forecasts.get(), date(2025, 2, 11)
    decide_correction(waiting, approve=False, note="Уже куплено", user=visitor.user, today=today)

    notice = Notice.objects.get(event="forecast_decision")
    assert notice.subject == "Коригування прогнозу на березень 2025 відхилено"
    assert "Уже куплено" in notice.body
    assert "Уже куплено" in visitor.get("1/").text


def test_an_increase_waits_for_its_payment(world, client):
    visitor = Visitor(world, client, "hourly-market", group="b", start="2025-03-01")
    world.prices("2025-01")
    world.run("2025-02-15")
    fields = {"total": "1100", "effective_date": "2025-03-01"}

    assert "після оплати" in visitor.post("submit", fields, at="2025-02-17 09:00").text
    world.run("2025-02-17")

    increase, estimate = visitor.get(at="2025-02-18 09:00").context["history"]
    assert (increase.state, estimate.state) == ("очікує оплати", "чинна версія")
    assert [str(d.total) for d in increase.documents] == ["684.00"]  # 100 × 5.70 with VAT


def test_the_estimate_is_shown_beforehand_and_announced_once_applied(world, visitor):
    assert visitor.get().context["fallback"].total_wh == 1_000_000

    world.run("2025-02-15", "2025-02-16")

    notice = Notice.objects.get(event="estimate", subject__contains="березень")
    assert "1\u00a0000 кВт·год" in notice.body


def test_another_contracts_site_is_not_found(world, visitor):
    other = world.contract("fixed-price").site
    world.forecast(other, "2025-03", 1, received="2025-02-03")
    visitor.url = f"/contracts/{visitor.contract.pk}/forecasts/2025-03/{other.pk}/"

    assert {visitor.get(tail).status_code for tail in ("", "xlsx/", "1/", "1/xlsx/")} == {404}


def test_the_form_names_the_least_figure_and_refuses_less(world, client):
    visitor = Visitor(world, client, "fixed-price", group="b", expected_kwh=3100)
    world.run("2025-02-15")

    assert "<b>1 400 кВт·год</b>: стільки" in money(visitor.get(at="2025-03-10 09:00"))
    fields = {"total": "1 400", "effective_date": "2025-03-16"}
    page = visitor.post("submit", fields, at="2025-03-10 09:00")
    assert "меншим за 1\u00a0500" in page.context["form"].errors["total"][0]


ROW = "\t7,5" * 24
HEADINGS = "Дата\tРазом\t" + "\t".join(map(str, range(1, 25)))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (f"10.03.2025{ROW}\r\n11.03.2025{ROW}\r\n", 48),
        (f"10.03{ROW}\n11.03{ROW}", 48),
        (f"10{ROW}\n11{ROW}", 48),
        (f"2025-03-10\tробочий{ROW}\n2025-03-11\tробочий{ROW}", 48),
        (f"{HEADINGS}\n10.03.2025\t180{ROW}\n11.03.2025\t180{ROW}", 48),
        ("10.03.2025\t1\t7,5\n11.03.2025\t24\t7,5\n", 2),
        ("Дата;Година;кВт·год\n10.03.2025;1;7,5\n11.03.2025;24;7,5", 2),
    ],
)
def test_a_paste_is_read_by_its_dates(visitor, text, count):
    shown = cells(visitor.post("paste", visitor.grid("1") | {"pasted": text}))

    changed = [name for name, cell in shown.items() if cell.text != "1"]
    assert (changed[0], changed[-1], len(changed)) == ("h-10-1", "h-11-24", count)
    assert {shown[name].text for name in changed} == {"7,5"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"10.03.2025{ROW}\n10.02.2025{ROW}", "рядок 2: дата 10.02.2025 не належить"),
        (f"10.03.2025\t180{ROW}", "зайве значення"),
        ("1\t5\n2\t5\n3\t5\n4\t5", "скопіюйте самі обсяги"),
        ("", "порожній"),
    ],
)
def test_a_paste_that_cannot_be_placed_changes_nothing(visitor, text, cause):
    page = visitor.post("paste", visitor.grid("1") | {"pasted": text})

    assert cause in page.text
    assert {cell.text for cell in cells(page).values()} == {"1"}
