"""Founds the demo, or brings it up to today."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.models import Run
from billing.run.daily import finish_run, run_batch, start_run
from contracts.models import Consumer, Contract, Supplier, User
from contracts.rules import Rules, load_rules
from core.database import lock
from core.hours import DAY, Period, add_months, months_between
from market.models import DayAheadPrices, ImbalancePrices, Profile, Rate
from notices.inbox import list_notices, mark_read
from notices.models import Delivery
from portal.demo import exchange, logins, parties, payments, prices, requests, tender, volumes
from portal.demo.applications import receive_application
from portal.demo.books import keep_books
from portal.demo.cast import SUPPLIER_CODE
from portal.demo.debts import deal_with_debtors
from portal.demo.fines import fine_for_refused_access
from portal.demo.trading import trade
from portal.nightly import DUTIES
from tables.progress import tracked

MONTHS = 13
MAILED_DAYS = 3


@transaction.atomic  # An interrupted build leaves nothing.
def build_demo(*, today: date, months: int = MONTHS) -> None:
    lock("demo")
    is_new = not Supplier.objects.filter(is_demo=True, edrpou=SUPPLIER_CODE).exists()
    if not is_new:
        days = Period(volumes.first_unread_day(), today)
        first_run = max(days.start, Run.objects.latest("date").date)
    else:
        _refuse_real_books()
        days = Period(_found(today=today, months=months), today)
        first_run = days.start
    if days:
        rules = load_rules()
        prices.publish_prices(days)
        volumes.read_meters(days.clip(Contract.objects.earliest("start_date").start_date, None))
        volumes.send_forecasts(days, rules)
        tender.keep_up(rules, today=today)
        if is_new:
            requests.cut_power(add_months(today, -min(months, 2)))
            # Two weeks after its close, one reading turns out to be wrong.
            noticed = add_months(today, -1).replace(day=20)
            _live_through(Period(first_run, noticed), rules, today)
            volumes.correct_a_reading(add_months(today, -min(months, 2)))
            tender.receive_operators_figure(add_months(today, -min(months, 2)))
            first_run = noticed
        _live_through(Period(first_run, today + DAY), rules, today)
        payments.pay_out(today)
        volumes.send_meter_reports(rules, today=today)
        fine_for_refused_access(today=today)
        requests.write_to_supplier(today=today)
        receive_application(today=today)
        exchange.exchange_papers(today=today)
        deal_with_debtors(today=today)
        keep_books(today=today)
        trade(rules, today=today)
        _drop_old_mail(today)
        _read_old_notices(today)


def _refuse_real_books() -> None:
    models = (Supplier, Consumer, User, Rate, DayAheadPrices, ImbalancePrices, Profile)
    if any(model.objects.exists() for model in models):
        message = "This home holds real data. Give the demo a KABINET_HOME of its own."
        raise ValidationError(message, code="real_books")


def _found(*, today: date, months: int) -> date:
    """Gives the first day of the history: the first advance needs the prices before it."""
    start = add_months(today, -months)
    since = add_months(start, -2)
    parties.found_supplier(since=since)
    prices.set_rates(since=since, change_month=add_months(start, months // 2))
    tender.publish_offer()
    parties.sign_contracts(start)
    exchange.choose_ways()
    logins.create_users()
    return since


def _live_through(days: Period, rules: Rules, today: date) -> None:
    """The daily run, on the days that issue something. Each books the payments since the last."""
    for day in tracked(_eventful_days(days, rules), "Демо", unit="дн."):
        payments.pay_through(day, today=today)
        for batch in start_run(day, DUTIES):
            run_batch(batch, day)
    finish_run(days.last_day)


def _eventful_days(days: Period, rules: Rules) -> list[date]:
    found = {days.start, days.last_day}
    for month in months_between(days.start, add_months(days.end, 1)):
        found |= {month, month.replace(day=rules.settings.close_day)}
        for version in rules.catalogue.versions(month):
            shares = version.terms.advance.shares if version.terms.advance else ()
            found |= {rules.timetable.supplier_date(share.issue, month) for share in shares}
    return sorted(day for day in found if day in days)


def _drop_old_mail(today: date) -> None:
    """The notices stay in the inbox; only the last few days' are really sent."""
    old = Delivery.objects.filter(notice__created_date__lt=today - DAY * MAILED_DAYS)
    old.filter(status=Delivery.Status.QUEUED, attempts=0).delete()


def _read_old_notices(today: date) -> None:
    """The demo's people have kept up with their inboxes, but for the last few days."""
    readers = Contract.objects.filter(consumer__memberships__user__is_demo=True)
    for contract_id, user_id in readers.values_list("pk", "consumer__memberships__user"):
        inbox = list_notices(contract_id=contract_id, user_id=user_id)
        old = inbox.filter(created_date__lt=today - DAY * MAILED_DAYS).values_list("pk", flat=True)
        mark_read(contract_id=contract_id, user_id=user_id, notice_ids=old)
