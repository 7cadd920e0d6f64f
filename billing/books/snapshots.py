"""What a document remembers of the parties and of the account on the day of its issue."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Transaction
from contracts.models import Consumer, Contract, Site, Supplier
from contracts.supply import LoadedContract
from core.exact import ZERO

_NOT_PRINTED = (
    "id",
    "billing_start",
    "tax_start",
    "tax_office",
    "accountant_name",
    "accountant_code",
)
SUPPLIER_FIELDS = [each.name for each in Supplier._meta.fields if each.name not in _NOT_PRINTED]
CONSUMER_FIELDS = (
    *("name", "edrpou", "tax_status", "vat_number", "address", "email", "phone", "iban"),
    *("signer_name", "signer_position"),
)
CONTRACT_FIELDS = ("number", "start_date", "printed_number", "signed_date", "category", "tender_id")


def of_supplier(supplier: Supplier) -> dict[str, Any]:
    return {name: getattr(supplier, name) for name in SUPPLIER_FIELDS}


def of_consumer(consumer: Consumer) -> dict[str, str]:
    return {name: getattr(consumer, name) for name in CONSUMER_FIELDS}


def of_contract(contract: Contract) -> dict[str, str]:
    """What the contract has not got is left out."""
    facts = {name: getattr(contract, name) for name in CONTRACT_FIELDS}
    return {name: str(value) for name, value in facts.items() if value}


def of_site(site: Site) -> dict[str, str]:
    named = {name: value for name in ("name", "branch") if (value := getattr(site, name))}
    return {"eic": site.eic, "address": site.address, "group": site.group} | named


def parties(supplier: Mapping[str, Any], agreement: LoadedContract, month: date) -> dict[str, Any]:
    contract, supply = agreement.contract, agreement.supply(month)
    sites = supply.sites if supply else agreement.sites
    return {
        "supplier": supplier,
        "consumer": of_consumer(contract.consumer),
        "contract": of_contract(contract),
        "sites": [of_site(site) for site in sites],
    }


def statement(
    *, since: date, balance: Decimal, debits: Mapping[str, Decimal], prepaid: Decimal
) -> dict[str, str]:
    """One balance from `since` until now. Positive is in credit.

    `debits` are those since that day, by kind. `prepaid` is the part of the closing balance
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
    return {"since": since.isoformat()} | {k: str(v) for k, v in figures.items()}
