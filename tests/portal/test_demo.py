from datetime import date
from io import StringIO

import pytest
import time_machine
from django.contrib.auth import authenticate
from django.core.management import CommandError, call_command
from django.db.models import F

from accounting.exchange.progress import list_late_acts
from accounting.models import TaxDocument
from billing.documents.payment_file import list_unpaid_invoices
from billing.models import Document, Fine, Hold, Payment
from billing.queries import sum_dues
from billing.sanctions.fines import quote_reduced_fine
from contracts.models import (
    Consumer,
    Contract,
    Forecast,
    MeterData,
    PortfolioPurchase,
    Supplier,
    User,
)
from contracts.queries import contracts_visible_to, sites_visible_to
from notices.inbox import list_unread
from notices.models import Delivery
from offers.catalogue import load_builtin_offers
from portal.demo.cast import DEALS
from portfolio.models import TakenPosition
from tests.support.tax import list_faults


def demo(today):
    printed = StringIO()
    with time_machine.travel(f"{today} 12:00+00:00"):
        call_command("demo", months=2, stdout=printed)
    return printed.getvalue()


def counts():
    return [model.objects.count() for model in (Document, Payment, MeterData, Forecast, User)]


def test_the_demo_is_lived_in_and_keeps_up_with_the_calendar(db):
    load_builtin_offers()
    printed = demo("2026-09-10")

    assert "owner@demo.example" in printed
    assert "kabinet-demo" in printed
    contracts = contracts_visible_to(
        authenticate(username="owner@demo.example", password="kabinet-demo")
    )
    assert contracts.values("subscriptions__offer").distinct().count() == 5
    assert not any(sum_dues(each, today=date(2026, 9, 10)).overdue for each in contracts)
    assert Supplier.objects.get().is_demo
    assert not User.objects.filter(is_demo=False).exists()
    assert Document.objects.filter(kind="act").count() == 2 * len(DEALS)
    assert Document.objects.filter(kind="payout", contract__number="1002").count() == 2
    assert Document.objects.filter(kind="purchase", withheld__gt=0).count() == 2
    assert set(Payment.objects.values_list("status", flat=True)) == {"matched"}
    assert not Forecast.objects.filter(site__contract__number="1001", month="2026-10-01").exists()
    assert not Delivery.objects.filter(notice__created_date__lt=date(2026, 9, 7)).exists()
    owner = User.objects.get(email="owner@demo.example")
    unread = [n for c in contracts for n in list_unread(contract_id=c.pk, user_id=owner.pk)]
    assert min(notice.created_date for notice in unread) >= date(2026, 9, 7)
    assert not Hold.objects.exists()
    assert Document.objects.filter(kind="adjustment", month="2026-07-01").count() == 2
    assert Document.objects.filter(kind="penalty", contract__consumer__name__contains="Холод")
    fine = Fine.objects.get(contract__number="1005", month="2026-07-01", status="proposed")
    assert quote_reduced_fine(fine, today=date(2026, 9, 10)).is_smaller
    assert sorted(fine.contract.requests.values_list("status", flat=True)) == [
        "answered",
        "waiting",
    ]
    late_payer = Contract.objects.get(number="1006")
    assert late_payer.debt_claims.get().stage == "sent"
    assert Document.objects.get(kind="write_off").total == -300
    assert late_payer.requests.get(topic="copy").document.edition == 2
    school = Contract.objects.get(category="budget")
    assert school.amendments.exists()
    assert {"waiting", "received", "signed"} == {each.status for each in school.dispatches.all()}
    assert school.documents.filter(late_receipt__due_date__gt=F("due_date")).exists()
    assert {act.contract.number for act in list_late_acts(date(2026, 9, 10))} == {"1006"}
    assert school.notices.filter(key__startswith="limit").exists()
    assert all(site["readings"] for site in school.documents.filter(kind="act")[0].inputs["sites"])
    member = User.objects.get(email="branch@demo.example").memberships.get()
    assert sites_visible_to(member, member.consumer.contracts.get()).count() == 7

    assert {"draft", "registered"} == set(TaxDocument.objects.values_list("status", flat=True))
    assert list_faults() == []
    assert PortfolioPurchase.objects.get(month="2026-10-01").shares.count() == 3
    assert TakenPosition.objects.get().first_day == date(2026, 9, 11)

    before = counts()
    assert demo("2026-09-10") == printed
    assert counts() == before

    demo("2026-11-19")  # over a 25-hour day
    assert Document.objects.filter(kind="act").count() == 4 * len(DEALS)
    assert list_unpaid_invoices(contracts.filter(number__in=["1003", "1004"])).count() >= 2
    assert not any(sum_dues(each, today=date(2026, 11, 19)).overdue for each in contracts)
    assert not Hold.objects.exists()


def test_an_interrupted_build_leaves_nothing(db, monkeypatch):
    def interrupt(days):
        raise KeyboardInterrupt

    load_builtin_offers()
    monkeypatch.setattr("portal.demo.prices.publish_prices", interrupt)
    with pytest.raises(KeyboardInterrupt):
        demo("2026-09-10")
    assert not any(model.objects.exists() for model in (Supplier, Consumer, User))


def test_real_books_get_no_demo(world):
    with pytest.raises(CommandError, match="real data"):
        demo("2026-09-10")
    assert not User.objects.exists()
