"""Random histories of payments, corrections, refunds, write-offs and runs, against side sums.

The same few run every time. With HISTORIES=50, each offer gets fifty new ones.
"""

import os
from decimal import ROUND_HALF_UP, Decimal

import pytest
from django.db import transaction
from django.db.models import Sum
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from accounting.tax.verification import check_tax_documents
from billing.dunning import write_offs
from billing.dunning.claim_calculation import calculate_claim
from billing.models import Account, Disbursement, Entry, Fund, Hold
from billing.payments.moves import Grounds, Place, reverse
from billing.queries import list_standing_write_offs, unpaid_demands
from billing.transfers.disbursements import settle, undo_settlement
from billing.transfers.obligations import open_transfers, overpayments
from billing.transfers.reclaims import reclaim
from billing.transfers.refunds import (
    cancel_refund,
    free_credit,
    request_refund,
    set_iban,
    waiting_refunds,
)
from core.hours import DAY, add_months
from tests.support.tax import list_faults, start_tax
from tests.support.world import by_day, day

NIGHT_AND_DAY_HOURS = {day("2025-02"): (336, 336), day("2025-03"): (371, 372)}
CONSUMER_IBAN = "UA873888880000026000000000033"
MONTHS = st.sampled_from(list(NIGHT_AND_DAY_HOURS))
NEW_HISTORIES = int(os.environ.get("HISTORIES", 0))
FORECAST_KWH = 2  # in each hour of the night
# By what is taken in such an hour. The last two offers buy the forecast at 5, and what is
# over or under it at 6 or 4. A month with no volume would wait for staff, so they have none.
PRICES = {
    "fixed-price": dict.fromkeys(range(4), "6.60"),
    "hourly-market": dict.fromkeys(range(4), "5.70"),
    "active-consumer": dict.fromkeys(range(4), "7.675"),
    "cost-plus": {1: "6.90", 2: "5.75", 3: "6.03333"},
    "split-prepayment": {1: "6.60", 2: "5.60", 3: "5.93333"},
}


def with_vat(kwh, price):
    def kopecks(amount):
        return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)

    net = kopecks(kwh * Decimal(price))
    return net + kopecks(net / 5)


class History(RuleBasedStateMachine):
    """One consumer that imports by night. An active one also exports by day, at 4.75."""

    def __init__(self, world, offer):
        super().__init__()
        self.atomic = transaction.atomic()
        self.atomic.__enter__()
        self.world, self.today = world, day("2025-01-12")
        self.contract = world.contract(offer, end="2025-03-31")
        self.prices, self.exports = PRICES[offer], offer == "active-consumer"
        self.staff = world.user(self.contract)
        set_iban(self.contract.consumer, iban=CONSUMER_IBAN, user=None)
        self.readings, self.standing, self.net_paid_in = {}, [], Decimal(0)
        self.written_off = []
        for month in NIGHT_AND_DAY_HOURS:
            self.correct_meter_data(month, 1, 1)
            if not self.exports:
                hours = by_day(0, FORECAST_KWH)
                world.forecast(self.contract.site, month, hours, received="2025-01-03")

    @initialize(days=st.sampled_from([60, 0, 10, 20, 30, 45, 85]))
    def begin(self, days):
        self.run(0)
        self.run(days)

    @rule(month=MONTHS, taken=st.integers(0, 3), given=st.integers(0, 3))
    def correct_meter_data(self, month, taken, given):
        taken, given = max(taken, min(self.prices)), given if self.exports else 0
        self.readings[month] = (taken, given)
        self.world.meter(self.contract.site, month, by_day(0, taken), export=by_day(given, 0))

    @rule(
        amount=st.decimals("0.01", 30000, places=2),
        days_ago=st.sampled_from([0, 0, 3, 40]),
        purpose=st.sampled_from(["", "за лютий 2025", "за 03.2025"]),
        purse=st.sampled_from(["energy", "energy", "sanctions"]),
    )
    def pay(self, amount, days_ago, purpose, purse):
        on = self.today - DAY * days_ago
        self.standing.append(self.world.pay(self.contract, amount, on, purpose, purse))
        self.net_paid_in += amount
        self.run(0)

    @precondition(lambda self: self.standing)
    @rule()
    def reverse_a_payment(self):
        payment = self.standing.pop(0)
        grounds = Grounds(by=self.staff, reason="Чужий платіж", today=self.today)
        reverse(payment, source=Place(self.contract, payment.purse), grounds=grounds)
        self.net_paid_in -= payment.amount

    @precondition(lambda self: free_credit(self.contract).get("energy"))
    @rule()
    def ask_for_a_refund(self):
        amount = free_credit(self.contract)["energy"]
        request_refund(self.contract, amount=amount, user=None, today=self.today, by_staff=True)

    @precondition(lambda self: waiting_refunds().exists())
    @rule()
    def cancel_a_refund(self):
        cancel_refund(waiting_refunds().earliest("pk"), user=None, today=self.today)

    @precondition(lambda self: open_transfers())
    @rule()
    def pay_out(self):
        self.run(0)
        for transfer in open_transfers()[:1]:
            settle(transfer.document, paid_date=self.today, user=None, today=self.today)
            self.net_paid_in -= transfer.amount

    @precondition(lambda self: Disbursement.objects.exists())
    @rule()
    def undo_paying_out(self):
        paid = Disbursement.objects.earliest("pk")
        undo_settlement(paid.document, reason="Помилка", user=self.staff, today=self.today)
        self.net_paid_in += paid.amount

    @precondition(lambda self: overpayments())
    @rule()
    def ask_back_what_was_overpaid(self):
        reclaim(self.contract, user=None, today=self.today)

    @precondition(lambda self: write_offs.list_writable_debts(self.contract).exists())
    @rule(count=st.integers(1, 3))
    def write_off_debts(self, count):
        self.run(0)
        if debts := list(write_offs.list_writable_debts(self.contract)[:count]):
            taxed, ids = self.contract.tax_documents.count(), [d.document_id for d in debts]
            write_offs.write_off_debts(
                self.contract, document_ids=ids, reason="Безнадійний", today=self.today
            )
            self.written_off += [debt.outstanding for debt in debts]
            assert self.contract.tax_documents.count() == taxed

    @precondition(lambda self: self.written_off)
    @rule()
    def restore_a_debt(self):
        note = list_standing_write_offs().earliest("pk")
        write_offs.restore_debt(note, reason="Помилка", today=self.today)
        self.written_off.remove(-note.total)

    @rule(days=st.sampled_from([1, 9, 25]))
    def run(self, days):
        self.today += DAY * days
        self.world.run(self.today)
        assert not Hold.objects.exists()
        account = Account.objects.first() or Account()  # It opens with the first document.
        owed_to_consumer = -total(Entry.objects.filter(account="payable"), "amount")
        penalties = total(self.contract.documents.filter(kind="penalty"), "total")
        assert account.energy + account.sanctions + owed_to_consumer == (
            self.net_paid_in + sum(self.written_off) - self.energy_less_export() - penalties
        )

    @invariant()
    def tax_documents_total_the_money_kept_and_rows_come_to_their_months(self):
        booked = Fund.objects.filter(purse="energy", reversed_date=None, payment__isnull=False)
        set_off = total(self.contract.documents.filter(kind="offset"), "total")
        paid_back = Disbursement.objects.filter(document__kind="refund")
        kept = total(booked, "amount") + set_off - total(paid_back, "amount")
        # Money that was refunded and then reversed is a debt, and nothing is taxed below zero.
        assert total(self.contract.tax_documents, "total") == max(kept, 0)
        assert list(check_tax_documents()) == []

    def energy_less_export(self):
        return sum(
            with_vat(nights * self.readings[month][0], self.prices[self.readings[month][0]])
            - with_vat(days * self.readings[month][1], "4.75")
            for month, (nights, days) in NIGHT_AND_DAY_HOURS.items()
            if add_months(month, 1).replace(day=5) <= self.today
        )

    def teardown(self):
        try:
            self.run(1)
            assert list_faults() == []
            self.check_that_a_claim_asks_for_what_is_overdue()
            self.check_that_every_kopeck_has_one_place()
        finally:
            transaction.set_rollback(True)
            self.atomic.__exit__(None, None, None)

    def check_that_a_claim_asks_for_what_is_overdue(self):
        late = unpaid_demands().filter(purse="energy", due_date__lt=self.today)
        owed = sum(demand.outstanding for demand in late.exclude(kind__in=["advance", "act"]))
        assert calculate_claim(self.contract, as_of=self.today).energy_due == owed

    def check_that_every_kopeck_has_one_place(self):
        funds = Fund.objects.filter(reversed_date=None)
        for fund in funds:
            assert total(fund.allocations, "amount") == fund.amount - fund.unspent
        demands = self.contract.demands.filter(closed_date=None)
        reserved = total(demands.filter(document__in=waiting_refunds()), "amount")
        prepaid = total(demands.filter(kind="advance"), "paid")
        debts = sum(demand.outstanding for demand in demands.exclude(kind="advance"))
        account = Account.objects.first() or Account()
        held = total(funds, "unspent") + prepaid + reserved
        assert account.energy + account.sanctions == held - debts


def total(rows, field):
    return rows.aggregate(total=Sum(field))["total"] or 0


@pytest.mark.parametrize("offer", PRICES)
def test_no_kopeck_appears_or_goes_and_verify_stays_clean(world, offer):
    start_tax("2024-01-01")
    world.prices("2024-12", "2025-01", "2025-02", "2025-03")
    world.rate("nbu", 15, "2024-01-01")
    for months in range(24):
        world.rate("cpi", 101, add_months(day("2025-01"), months))

    run_state_machine_as_test(
        seed(os.urandom(8) if NEW_HISTORIES else offer)(lambda: History(world, offer)),
        settings=settings(
            max_examples=NEW_HISTORIES or 3,
            phases=[Phase.generate],
            stateful_step_count=14,
            suppress_health_check=list(HealthCheck),
        ),
    )
