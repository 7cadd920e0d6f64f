"""What a document remembers of the parties and of the account on the day of its issue."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Transaction
from contracts.models import Supplier
from contracts.supply import LoadedContract
from core.exact import ZERO
from core.hours import month_of

SUPPLIER_FIELDS = [f.name for f in Supplier._meta.fields if f.name not in ("id", "billing_start")]
CONSUMER_FIELDS = (
    *("name", "edrpou", "tax_status", "vat_number", "address", "email", "phone", "iban"),
    *("signer_name", "signer_position"),
)


def of_supplier(supplier: Supplier) -> dict[str, Any]:
    return {name: getattr(supplier, name) for name in SUPPLIER_FIELDS}


def parties(supplier: Mapping[str, Any], agreement: LoadedContract, month: date) -> dict[str, Any]:
    contract, supply = agreement.contract, agreement.supply(month)
    consumer = contract.consumer
    sites = supply.sites if supply else agreement.sites
    return {
        "supplier": supplier,
        "consumer": {name: getattr(consumer, name) for name in CONSUMER_FIELDS},
        "contract": {"number": contract.number, "start_date": contract.start_date.isoformat()},
        "sites": [{"eic": s.eic, "address": s.address, "group": s.group} for s in sites],
    }


def statement(
    *, day: date, balance: Decimal, debits: Mapping[str, Decimal], prepaid: Decimal
) -> dict[str, str]:
    """One balance from the first of the month to the end of `day`. Positive is in credit.

    `debits` are the month's so far, by kind. `prepaid` is the part of the closing balance
    that stands on advances of months not yet closed.
    """
    paid = ZERO - debits.get(Transaction.Kind.PAYMENT, ZERO)
    set_off = ZERO - debits.get(Transaction.Kind.SET_OFF, ZERO)
    refunded = debits.get(Transaction.Kind.REFUND, ZERO)
    # What was brought from an earlier system is part of the opening balance.
    moved = sum(debits.values(), ZERO) - debits.get(Transaction.Kind.OPENING, ZERO)
    figures = {
        "opening": balance + moved,
        "paid": paid,
        "set_off": set_off,
        "charged": moved + paid + set_off - refunded,
        "refunded": refunded,
        "closing": balance,
        "prepaid": prepaid,
    }
    return {"since": month_of(day).isoformat()} | {k: str(v) for k, v in figures.items()}
