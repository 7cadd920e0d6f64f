from decimal import Decimal

from accounting.tax.verification import check_tax_documents
from billing.reports.verification import findings
from billing.sanctions.charges import enter_charge
from contracts.models import Consumer, Supplier
from tests.support.charged import by_staff
from tests.support.world import day


def start_tax(on="2025-01-01"):
    Supplier.objects.update(
        tax_start=day(on),
        tax_office="2655",
        accountant_name="Тестовий Бухгалтер",
        accountant_code="3000000014",
    )


def taxed_february(world, **fields):
    """The advance of 7 920.00 is paid on 20 January, and the act is for 800 of its 1 000 kWh."""
    start_tax()
    contract = world.contract("fixed-price", group="b", **{"end": "2025-02-28"} | fields)
    Consumer.objects.filter(tax_status="vat").update(vat_number="100000126550")
    world.meter(contract.site, "2025-02", total_kwh=800)
    contract.payment = world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05")
    return contract


def paid_costs(world):
    """Disconnection costs of 600.00 with VAT, of which nothing else is taxed."""
    start_tax()
    contract = world.contract("active-consumer", start="2025-02-01", tax_status="no_vat")
    entry = {"kind": "disconnection", "amount": Decimal(500), "grounds": "Рахунок № 7"}
    enter_charge(contract, **entry, **by_staff("2025-02-10"))
    world.pay(contract, "700.00", "2025-02-12", purse="sanctions")
    world.run("2025-02-12")
    return contract


def tax_documents(contract):
    """Rows of "kind date total", with an adjustment's reason, in the order of their numbers."""
    found = contract.tax_documents.order_by("number")
    return [f"{each.kind} {each.date} {each.total} {each.reason}".strip() for each in found]


def tax_rows(contract, place=-1):
    """One document's rows, as "number month kWh price net"."""
    document = list(contract.tax_documents.order_by("number"))[place]
    return [f"{e.row} {e.month} {e.kwh} {e.price} {e.net}" for e in document.lines]


def list_faults():
    return [*findings(), *check_tax_documents()]
