from decimal import Decimal

from billing.payments.schedules import agree_schedule
from billing.transfers.disbursements import settle
from billing.transfers.refunds import request_refund, set_iban
from tests.world import day

IBAN = "UA213223130000026007233566001"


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
