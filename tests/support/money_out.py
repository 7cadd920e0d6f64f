from decimal import Decimal

from billing.models import OutgoingPayment
from billing.payments.schedules import agree_schedule
from billing.queries import open_demands
from billing.transfers.disbursements import settle
from billing.transfers.obligations import list_transfers
from billing.transfers.refunds import request_refund, set_iban
from tests.support.world import IBANS, day

IBAN = "UA213223130000026007233566001"


def on(text):
    return {"user": None, "today": day(text)}


def customer(world, offer="fixed-price", **fields):
    contract = world.contract(offer, **fields)
    set_iban(contract.consumer, iban=IBAN, user=None)
    return contract


def in_credit(world, offer="fixed-price"):
    contract = customer(world, offer)
    world.pay(contract, "1000.00", "2025-01-02")
    world.run("2025-01-02")
    return contract


def ask(contract, amount, when="2025-01-03", **more):
    return request_refund(contract, amount=Decimal(amount), **on(when), **more)[0]


def sent(contract, amount, when, purpose=""):
    return OutgoingPayment.objects.create(
        date=day(when),
        amount=Decimal(amount),
        iban=IBANS["energy"],
        purse="energy",
        recipient_edrpou=contract.consumer.edrpou,
        purpose=purpose,
        fingerprint=f"out{OutgoingPayment.objects.count()}",
    )


def states(contract):
    return [f"{each.amount} {each.state}" for each in list_transfers([contract.pk])]


def owed(contract):
    return [f"{d.kind} {d.month:%m} {d.outstanding}" for d in open_demands(contract)]


def refund_and_schedule(world):
    """February's 7 920.00 is on a schedule, and of 500.00 overpaid on sanctions 200.00 is back."""
    contract, today = world.contract("fixed-price", group="b", end="2025-02-28"), day("2025-03-05")
    who = {"user": None, "today": today}
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.pay(contract, "500.00", today, purse="sanctions")
    world.run(today)
    set_iban(contract.consumer, iban=IBAN, user=None)
    refund, _ = request_refund(contract, amount=Decimal(200), purse="sanctions", **who)
    settle(refund, paid_date=today, **who)
    plan = [(day("2025-03-20"), Decimal(920)), (day("2025-04-20"), Decimal(7000))]
    final = contract.documents.get(kind="final")
    agree_schedule(contract, document_ids=[final.pk], instalments=plan, **who)
    return contract


def overpaid_export(world):
    """1 344 kWh at 4.75 were paid out, and then proved to be half as many."""
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28", tax_status="no_vat")
    set_iban(contract.consumer, iban=IBAN, user=None)
    world.meter(contract.site, "2025-02", 0, export=2)
    today = day("2025-03-05")
    world.run(today)
    settle(contract.documents.get(kind="payout"), paid_date=today, user=None, today=today)
    world.meter(contract.site, "2025-02", 0, export=1)
    world.run("2025-03-10")
    return contract
