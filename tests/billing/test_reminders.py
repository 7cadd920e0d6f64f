from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.dunning.reminders import EVENTS
from billing.models import Demand
from billing.run import daily
from contracts.models import BillingSettings
from notices.models import Notice
from portal import tasks
from portal.nightly import DUTIES
from tests.support.cabinet import kyiv_time
from tests.support.world import IBANS, day


def invoiced(world):
    """An advance of 1 000 kWh × 6.60 + VAT = 7 920.00, due on Friday 24 January."""
    contract = world.contract("fixed-price", end="2025-02-28")
    world.run("2025-01-15")
    return contract


def reminders():
    return Notice.objects.filter(event__in=EVENTS).order_by("pk")


def told():
    return [f"{each.created_date:%d.%m} {each.event}" for each in reminders()]


def test_one_comes_before_the_due_date_and_four_weekly_after_it(world):
    invoiced(world)

    world.run_through("2025-01-16", "2025-02-27")
    world.run("2025-01-25", "2025-02-15")

    overdue = [f"{on} payment_overdue" for on in ("25.01", "01.02", "08.02", "15.02")]
    assert told() == ["21.01 payment_due", *overdue]


def test_after_a_part_payment_it_asks_only_for_the_rest_and_after_the_rest_for_nothing(world):
    contract = invoiced(world)
    world.pay(contract, "5000", "2025-01-25")
    world.pay(contract, "2920", "2025-02-01")

    world.run("2025-01-25", "2025-01-25", "2025-02-01")

    notice = reminders().get()
    assert notice.subject == f"Прострочено оплату 2 920,00 грн за договором № {contract.number}"
    body = notice.body.replace("\xa0", " ")
    assert "залишається сплатити 2 920,00 грн" in body
    assert "7 920" not in body
    assert IBANS["energy"] in body
    assert IBANS["sanctions"] not in body
    assert notice.deliveries.get().address == contract.consumer.email


def test_catching_up_brings_only_what_is_true_on_the_last_day(world):
    invoiced(world)

    call_command("nightly", "--from", "2025-01-20", "--to", "2025-02-03")
    call_command("nightly", "--date", "2025-01-22")

    assert told() == ["03.02 payment_overdue"]


def test_several_debts_make_one_notice(world):
    world.contract("fixed-price")

    world.run("2025-01-15", "2025-02-15", "2025-02-21")

    # February's 7 920.00 is overdue, and March's is due on the 24th.
    assert told() == ["15.02 payment_overdue", "21.02 payment_overdue"]
    assert [each.body.count("Рахунок на передоплату") for each in reminders()] == [1, 2]


def test_a_conditional_increase_is_never_overdue(world):
    invoiced(world)
    Demand.objects.update(is_conditional=True)

    world.run("2025-01-21", "2025-01-25")

    assert told() == ["21.01 payment_due"]
    assert "не набуде чинності" in reminders().get().body


def test_the_days_are_the_suppliers_to_choose(world):
    invoiced(world)
    BillingSettings.objects.create(
        reminder_days_before=0, overdue_reminder_interval_days=2, overdue_reminder_count=2
    )

    world.run_through("2025-01-21", "2025-01-30")
    BillingSettings.objects.update(overdue_reminder_count=0)
    world.run("2025-01-31")

    assert told() == ["25.01 payment_overdue", "27.01 payment_overdue"]


def test_workers_remind_once_the_batches_are_done_and_on_a_quiet_night(world):
    contract = invoiced(world)
    world.pay(contract, "20", "2025-01-21")
    [batch] = daily.start_run(day("2025-01-21"), DUTIES)

    with kyiv_time("2025-01-21 02:00"):
        daily.finish_run(day("2025-01-21"))
        assert told() == []
        tasks.run_batch(batch, "2025-01-21")
    with kyiv_time("2025-01-25 02:00"):
        tasks.start_daily_run()

    assert told() == ["21.01 payment_due", "25.01 payment_overdue"]


def test_many_contracts_take_as_many_queries_as_one(world):
    def queries(on):
        with CaptureQueriesContext(connection) as made:
            world.run(on)
        return len(made)

    invoiced(world)
    for_one = queries("2025-01-21")
    for _ in range(5):
        world.contract("fixed-price", end="2025-02-28")
    world.run("2025-01-22")

    # Overdue debt brings two more, for warnings, however many owe it.
    assert queries("2025-01-28") == for_one + 2
    assert reminders().filter(created_date="2025-01-28").count() == 6
