"""Nothing is paid twice: orders, the register, and money that fits no transfer."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import DatabaseError, transaction

from billing.books.batch import lock_books, open_book
from billing.documents.pdf.store import fetch_pdf
from billing.models import Document, OutgoingPayment, OutgoingReview, PaymentOrder, RegisterLine
from billing.payments.moves import Grounds, Place, reverse
from billing.reports.verification import findings
from billing.transfers import refunds
from billing.transfers.disbursements import undo_settlement
from billing.transfers.obligations import get_transfer, overpayments
from billing.transfers.orders import order_transfers, reject_order
from billing.transfers.outgoing import settle_from_statements
from billing.transfers.register import PAYMENT_REGISTER
from billing.transfers.strays import book_as_returned, dismiss_stray
from contracts.models import Supplier
from portal.demo.identifiers import iban
from tests.support.charged import by_staff
from tests.support.money_out import IBAN, ask, customer, in_credit, on, owed, sent, states
from tests.support.pdfs import pages_of
from tests.support.racing import at_once, start, waiting_for_locks
from tests.support.waiting import wait_until
from tests.support.world import balances, day

NEW_IBAN = iban(77)


@pytest.fixture(autouse=True)
def books_stay_right(world):
    yield
    assert list(findings()) == []


def order(document, when="2025-01-03"):
    return order_transfers([document], **by_staff(when))[0]


def register():
    return [(row[2], str(row[3])) for row in PAYMENT_REGISTER.rows()]


def strays():
    return [str(review.row.amount) for review in OutgoingReview.objects.stray().order_by("row")]


def take_back_payment(contract, when="2025-01-03"):
    grounds = Grounds(by=by_staff(when)["user"], reason="Чужий платіж", today=day(when))
    payment = contract.funds.exclude(payment=None).get().payment
    reverse(payment, source=Place(contract, "energy"), grounds=grounds)


def test_an_exported_refund_stays_listed_and_only_staff_can_cancel_it(world):
    contract = in_credit(world)
    refund = ask(contract, "600.00")

    for _ in range(2):
        call_command("export_data", "payment_register", stdout=(out := StringIO()))
        assert refund.number in out.getvalue()
    assert (RegisterLine.objects.count(), PaymentOrder.objects.count()) == (1, 0)
    with pytest.raises(ValidationError, match="лише постачальник"):
        refunds.cancel_refund(refund, **on("2025-01-03"))

    sent(contract, "600.00", "2025-01-06")
    world.run("2025-01-06")
    assert (states(contract), balances(contract)[0]) == (["600.00 paid"], "400.00")


def test_an_order_keeps_its_account_and_stands_until_it_is_rejected(world):
    contract = in_credit(world)
    refund, staff = ask(contract, "600.00"), by_staff("2025-01-03")
    first = order(refund)
    refunds.set_iban(contract.consumer, iban=NEW_IBAN, user=None)

    assert register() == [(IBAN, "600.00")]
    with pytest.raises(ValidationError, match="передано в банк"):
        order(refund)
    with pytest.raises(ValidationError, match="передано в банк"):
        refunds.cancel_refund(refund, by_staff=True, **staff)
    with pytest.raises(DatabaseError), transaction.atomic():
        PaymentOrder.objects.update(iban=NEW_IBAN)

    reject_order(first, reason="Рахунок закрито", **staff)
    second = order(refund)
    assert register() == [(NEW_IBAN, "600.00")]
    sent(contract, "600.00", "2025-01-06")
    world.run("2025-01-06")
    assert [each.status for each in refund.orders.order_by("pk")] == ["rejected", "paid"]
    with pytest.raises(ValidationError, match="вже виконано"):
        reject_order(second, reason="Пізно", **staff)


def test_undoing_a_payment_leaves_its_order_standing(world):
    contract = in_credit(world)
    refund, staff = ask(contract, "600.00"), by_staff("2025-01-06")
    order(refund)
    sent(contract, "600.00", "2025-01-06")
    world.run("2025-01-06")

    undo_settlement(refund, reason="Банк повернув", **staff)

    assert (get_transfer(refund).is_ordered, strays()) == (True, ["600.00"])
    dismiss_stray(OutgoingReview.objects.get(), reason="Кошти повернулися", user=staff["user"])


def test_a_row_with_only_the_ordered_account_is_recognised_after_a_change(world):
    contract = in_credit(world)
    order(ask(contract, "600.00"))
    refunds.set_iban(contract.consumer, iban=NEW_IBAN, user=None)
    OutgoingPayment.objects.create(
        date=day("2025-01-06"), amount=600, purse="energy", recipient_iban=IBAN
    )

    world.run("2025-01-06")

    assert states(contract) == ["600.00 paid"]


def test_a_correction_does_not_lower_an_ordered_payout(world):
    world.prices("2025-02")
    contract = customer(world, "active-consumer", end="2025-02-28", tax_status="no_vat")
    world.meter(contract.site, "2025-02", 0, export=2)  # 1 344 kWh at 4.75
    world.run("2025-03-05")
    ordered = order(contract.documents.get(kind="payout"), "2025-03-05")
    world.meter(contract.site, "2025-02", 0, export=1)
    world.run("2025-03-10")
    assert (register(), overpayments()) == ([(IBAN, "6384.00")], {contract.pk: 3192})

    reject_order(ordered, reason="Відкликано", **by_staff("2025-03-10"))

    assert (register(), overpayments()) == ([(IBAN, "3192.00")], {})


@pytest.mark.parametrize("send_to_bank", [order, lambda refund: register()])
def test_the_run_cancels_no_refund_that_may_be_at_the_bank(world, send_to_bank):
    contract = in_credit(world)
    send_to_bank(ask(contract, "600.00"))
    take_back_payment(contract)
    world.run("2025-01-04")

    sent(contract, "600.00", "2025-01-06")
    world.run("2025-01-06")

    assert (states(contract), balances(contract)[0]) == (["600.00 paid"], "-600.00")


def test_a_cancelled_refund_that_the_bank_paid_is_found_and_booked_as_returned(world):
    contract, staff = in_credit(world), by_staff("2025-01-08")
    refund = ask(contract, "600.00")
    register()
    refunds.cancel_refund(refund, by_staff=True, **on("2025-01-03"))
    row = sent(contract, "600.00", "2025-01-06", f"Повернення № {refund.number}")
    second = ask(contract, "700.00", "2025-01-07")
    world.run("2025-01-07")

    (finding,) = findings()
    assert "не відповідають жодному поверненню" in finding
    with pytest.raises(ValidationError, match="вже пішли кошти"):
        order(second)
    with pytest.raises(ValidationError, match="не цьому споживачеві"):
        book_as_returned(row, contract=world.contract("fixed-price"), purse="energy", **staff)

    returned = book_as_returned(row, contract=contract, purse="energy", **staff)

    assert states(contract) == ["600.00 cancelled", "700.00 cancelled", "600.00 paid"]
    assert (balances(contract)[0], refunds.free_credit(contract)["energy"]) == ("400.00", 400)
    assert "перерахували вам 06.01.2025" in contract.notices.latest("pk").body
    assert "Постачальник повернув" in pages_of(fetch_pdf(returned))[0]
    with pytest.raises(ValidationError, match="вже проведено"):
        book_as_returned(row, contract=contract, purse="energy", **staff)


def test_a_return_beyond_the_credit_is_a_debt_and_an_undone_one_is_not_paid_again(world):
    contract, staff = in_credit(world), by_staff("2025-01-06")
    row = sent(contract, "1200.00", "2025-01-06")
    world.run("2025-01-06")

    returned = book_as_returned(row, contract=contract, purse="energy", **staff)
    assert (balances(contract)[0], owed(contract)) == ("-200.00", ["refund 02 200.00"])

    undo_settlement(returned, reason="Це оренда", **staff)
    assert (balances(contract)[0], owed(contract), register()) == ("1000.00", [], [])
    assert strays() == ["1200.00"]
    dismiss_stray(row.review, reason="Оренда", user=staff["user"])


def test_only_money_to_a_consumer_is_stray_and_a_quiet_minute_is_cheap(
    world, django_assert_max_num_queries
):
    contract = in_credit(world)
    refund = ask(contract, "600.00")
    Supplier.objects.update(billing_start=day("2025-01-01"))
    sent(contract, "1.00", "2024-12-31")
    sent(contract, "2.00", "2025-01-06")
    sent(contract, "9.00", "2025-01-07")
    clues = [
        {"recipient_iban": IBAN},
        {"recipient_edrpou": "37993783", "purpose": f"Повернення № {refund.number}"},
        {"recipient_edrpou": "37993783", "purpose": "ПДВ за грудень"},
    ]
    for amount, clue in enumerate(clues, start=3):
        OutgoingPayment.objects.create(date=day("2025-01-06"), amount=amount, **clue)

    settle_from_statements(day("2025-01-06"))

    assert strays() == ["2.00", "3.00", "4.00"]
    for review in OutgoingReview.objects.stray():
        dismiss_stray(review, reason="Оренда", user=by_staff("2025-01-06")["user"])
    with django_assert_max_num_queries(5):  # two of them are the savepoint
        settle_from_statements(day("2025-01-06"))


def two_refunds(world):
    """The later contract's refund is the earlier one."""
    first, second = customer(world), customer(world)
    for contract in (first, second):
        world.pay(contract, "1000.00", "2025-01-02")
    world.run("2025-01-02")
    return first, second, [ask(second, "600.00"), ask(first, "600.00")]


def run_behind_a_batch(duty, first, second):
    """The duty starts when a batch has locked the first account, and not yet the second."""
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            lock_books([first.pk])
            running = start(pool, lambda: transaction.atomic(duty)(day("2025-01-06")))
            wait_until(lambda: waiting_for_locks() or running.done())
            with open_book(second, today=day("2025-01-06")):
                pass
        running.result()


def test_settling_locks_accounts_in_the_batches_order(transactional_db, world):
    first, second, _ = two_refunds(world)
    sent(second, "600.00", "2025-01-05")
    sent(first, "600.00", "2025-01-06")

    run_behind_a_batch(settle_from_statements, first, second)

    assert states(first) == states(second) == ["600.00 paid"]


def test_cancelling_locks_accounts_in_the_batches_order(transactional_db, world):
    first, second, _ = two_refunds(world)
    take_back_payment(second)
    take_back_payment(first)

    run_behind_a_batch(refunds.cancel_uncovered_refunds, first, second)

    assert states(first) == states(second) == ["600.00 cancelled"]


def unless_refused(operation, *args, **options):
    def work():
        with suppress(ValidationError):
            return operation(*args, **options)

    return work


def test_staff_and_consumers_race_the_run_and_nothing_is_done_twice(transactional_db, world):
    first, second, (raced, paid) = two_refunds(world)
    staff = by_staff("2025-01-15")
    sent(first, "600.00", "2025-01-06")
    stray = sent(first, "50.00", "2025-01-06")
    booking = unless_refused(book_as_returned, stray, contract=first, purse="energy", **staff)

    at_once(
        lambda: world.run("2025-01-15"),
        lambda: settle_from_statements(day("2025-01-15")),
        unless_refused(order_transfers, [raced], **staff),
        unless_refused(order_transfers, [raced], **staff),
        unless_refused(refunds.cancel_refund, raced, **on("2025-01-15")),
        unless_refused(order_transfers, [paid], **staff),
        booking,
        booking,
        register,
    )

    cancellations = Document.objects.filter(basis=raced).count()
    assert raced.orders.count() + cancellations == 1
    assert (balances(first)[0], balances(second)[0]) == ("350.00", "1000.00")
    assert Document.objects.filter(kind="advance").count() == 2
    assert get_transfer(paid).disbursement.amount == Decimal(600)
