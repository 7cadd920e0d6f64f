import re
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.dunning.deadlines import list_deadlines
from billing.queries import sum_dues
from billing.sanctions.late_charges import accrued_so_far
from notices.inbox import unread_count
from tests.support.cabinet import HISTORY_ENDS, billed_contract, contract_with_history, kyiv_time
from tests.support.world import day


def deadlines(contract, today, kind):
    found = list_deadlines(contract, today=day(today))
    return [(str(d.date), f"{d.month:%m}", d.is_done) for d in found if d.kind == kind]


def test_a_missed_payment_stays_a_deadline_and_a_missed_forecast_does_not(world):
    contract = billed_contract(world)

    owed = [d.amount for d in list_deadlines(contract, today=day("2025-03-17")) if d.document]
    assert owed == [Decimal(1584), Decimal(15840)]
    # 5 April is a Saturday.
    may = ("2025-04-07", "05", False)
    assert deadlines(contract, "2025-03-05", "forecast") == [("2025-03-05", "04", True), may]
    assert deadlines(contract, "2025-03-06", "forecast") == [may]
    assert deadlines(contract, "2025-03-06", "meter_report") == []


def test_each_role_is_asked_only_for_its_own_work(world, client):
    contract = billed_contract(world)

    def verbs(role):
        with kyiv_time("2025-03-17 10:00"):
            client.force_login(world.user(contract, role))
            tasks = client.get(f"/contracts/{contract.pk}/").context["tasks"]
        return [task.title.split()[0] for task in tasks]

    assert verbs("energy_manager") == ["Подайте"]
    assert verbs("accountant") == ["Перевірте"]
    assert verbs("viewer") == []


def test_home_says_each_deadline_once(world, client):
    contract = billed_contract(world)

    with kyiv_time("2025-03-17 10:00"):
        client.force_login(world.user(contract))
        page = re.sub(r"<[^>]*>", " ", client.get(f"/contracts/{contract.pk}/").text)

    # April's advance, May's forecast, and March's corrections.
    assert [page.count(text) for text in ("24.03.2025", "07.04.2025", "26.03.2025")] == [1, 1, 1]


def test_home_estimates_the_month_from_the_days_that_are_metered(world, client):
    contract = world.contract("fixed-price")
    world.prices("2025-03")
    world.meter(contract.site, "2025-03", lambda on, _: 1 if on.day <= 10 else None)

    with kyiv_time("2025-03-17 10:00"):
        client.force_login(world.user(contract))
        page = client.get(f"/contracts/{contract.pk}/").text

    assert "240 за обліком по 10.03" in page
    assert "≈\xa05\xa0885\xa0грн" in page  # 743 kWh × 6.60 × 1.2


def test_the_overview_holds_only_ones_own_contracts_and_more_cost_no_queries(world, client):
    contract, foreign = billed_contract(world), world.contract("cost-plus")
    client.force_login(world.user(contract))

    def visit():
        with CaptureQueriesContext(connection) as queries:
            return client.get("/contracts/").context, len(queries)

    def add_contracts():
        for offer in ("cost-plus", "hourly-market", "active-consumer", "split-prepayment"):
            own = world.contract(offer, consumer=contract.consumer)
            assert "Ціна в акті" in client.get(f"/contracts/{own.pk}/contract/").text

    add_contracts()
    _, for_five = visit()
    add_contracts()
    context, for_nine = visit()

    assert (for_nine, len(context["rows"]), context["total"]) == (for_five, 9, 17424)
    assert foreign not in [row.contract for row in context["rows"]]


def test_reading_a_notice_marks_it_for_the_reader_alone(world, client):
    contract, other = billed_contract(world), world.contract("cost-plus")
    reader, colleague = world.user(contract, "viewer"), world.user(contract)
    url, notice = f"/contracts/{contract.pk}/notices/", contract.notices.first()
    count = contract.notices.count()

    def unread():
        return [unread_count(contract_id=contract.pk, user_id=u.pk) for u in (reader, colleague)]

    client.force_login(reader)
    client.get(f"{url}{notice.pk}/")
    assert unread() == [count - 1, count]
    client.post(url)
    assert unread() == [0, count]
    client.force_login(world.user(other))
    assert client.get(f"/contracts/{other.pk}/notices/{notice.pk}/").status_code == 404


def test_money_on_an_advance_is_a_prepayment_and_only_the_rest_an_overpayment(world, client):
    contract = world.contract("fixed-price", group="b")
    world.pay(contract, "8000.00", "2025-01-20")

    def figures(today):
        world.run(today)
        with kyiv_time(f"{today} 10:00"):
            client.force_login(world.user(contract))
            page = client.get(f"/contracts/{contract.pk}/").context
        return page["dues"].total, page["holdings"].prepaid, page["holdings"].credit

    assert figures("2025-01-20") == (0, 7920, 80)
    assert figures("2025-02-15") == (7840, 8000, 0)


def test_many_debts_are_counted_and_many_charges_paged_with_no_row_lost(world, client):
    world.rate("nbu", 15, "2023-01-01")
    world.rate("nbu", 16, "2025-08-03")
    world.rate("nbu", 17, "2025-08-05")  # so that each debt has three rows
    contract, today = contract_with_history(world, months=20), day(HISTORY_ENDS[:10])
    debts = len(sum_dues(contract, today=today).demands)
    charges = len(accrued_so_far(contract, today=today).charges)

    def count_rows(page, mark):
        counts, query = [], "?page=1"
        while query:
            html = client.get(f"/contracts/{contract.pk}/{page}{query}").text
            counts.append(html.count(mark))
            query = "".join(re.findall(r'rel="next" href="([^"#]+)', html))
        return counts

    with kyiv_time(HISTORY_ENDS):
        client.force_login(contract.owner)
        home = client.get(f"/contracts/{contract.pk}/").text
        in_working = count_rows("late-charges/", 'data-label="Розрахунок"')

    assert (home.count('aria-label="Сплатити: '), f"Усі несплачені: {debts}" in home) == (3, True)
    assert (in_working[0], sum(in_working)) == (30, charges)
