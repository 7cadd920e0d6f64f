"""The ledger in the accounts of Ukrainian bookkeeping.

The ledger keeps one balance for energy, where bookkeeping keeps debts and advances apart. So a
contract's operations are followed in order, and its balance tells which of the two each moves.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from heapq import merge
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import Sum

from accounting.models import AccountingSettings, TaxDocument
from billing.models import Entry
from core.exact import ZERO

Ledger = Entry.Account


class Row(NamedTuple):
    date: date
    debit: str
    credit: str
    amount: Decimal  # negative reverses the same pair
    edrpou: str
    contract: str
    document: str
    id: str  # of the operation, and shared by its rows


@dataclass
class _Operation:
    """A transaction, or all that one payment did on a day."""

    id: str
    document: str
    code: str = ""  # the payer's, for money that is on no contract
    taxes: Any = None
    # By account, contract id, contract number and consumer's code. Positive is a debit.
    amounts: dict[tuple[str, Any, str, str], Decimal] = field(
        default_factory=lambda: defaultdict(Decimal)
    )


def list_entries(first: date, last: date) -> Iterator[Row]:
    accounts = AccountingSettings.load()
    return merge(
        _translate_ledger(first, last, accounts),
        _list_vat(first, last, accounts),
        key=itemgetter(0),
    )


def _list_vat(first: date, last: date, accounts: AccountingSettings) -> Iterator[Row]:
    """A document that was made again stays in the books under its first number."""
    found = TaxDocument.objects.filter(posted_date__range=(first, last), replaces=None)
    rows = found.exclude(vat=0).order_by("posted_date", "number")
    for day, vat, code, contract, kind, number in rows.values_list(
        "posted_date", "vat", "contract__consumer__edrpou", "contract__number", "kind", "number"
    ).iterator():
        name = f"{'ПН' if kind == TaxDocument.Kind.INVOICE else 'РК'} {number}"
        yield Row(
            day, accounts.vat_in_transit, accounts.vat, vat, code, contract, name, f"N{number}"
        )


def _translate_ledger(first: date, last: date, accounts: AccountingSettings) -> Iterator[Row]:
    earlier = Entry.objects.filter(account=Ledger.ENERGY, transaction__date__lt=first)
    debts = defaultdict(
        Decimal, earlier.values_list("transaction__contract").annotate(Sum("amount"))
    )
    for day, operation in _list_operations(first, last):
        for debit, credit, amount, code, contract in _translate(operation, debts, accounts):
            if amount:
                yield Row(
                    day, debit, credit, amount, code, contract, operation.document, operation.id
                )


def _list_operations(first: date, last: date) -> Iterator[tuple[date, _Operation]]:
    about = ("date", "pk", "contract", "contract__number", "contract__consumer__edrpou")
    papers = ("payment", "payment__date", "payment__reference", "payment__payer_edrpou")
    names = (*about, *papers, "document__number", "document__details__taxes")
    entries = Entry.objects.filter(transaction__date__range=(first, last))
    rows = entries.order_by("transaction__date", "transaction", "pk").values_list(
        *(f"transaction__{name}" for name in names), "account", "amount"
    )
    for day, of_day in groupby(rows.iterator(5000), itemgetter(0)):
        operations: dict[str, _Operation] = {}
        for _, pk, *whose, payment, paid, reference, payer, number, taxes, account, sum_ in of_day:
            name = f"T{pk}" if payment is None else f"P{payment}"
            if payment and day != paid:  # It was posted or moved after its period was locked.
                name += f"-{day:%Y%m%d}"
            if name not in operations:
                operations[name] = _Operation(name, number or reference or "", payer or "", taxes)
            # What is unassigned belongs to no contract, so that arriving and booking cancel out.
            owner = (None, "", "") if account == Ledger.UNASSIGNED else whose
            operations[name].amounts[account, owner[0], owner[1] or "", owner[2] or ""] += sum_
        yield from ((day, operation) for operation in operations.values())


def _choose_accounts(
    used: Collection[str], accounts: AccountingSettings, *, is_payment: bool
) -> tuple[str | None, str]:
    """The bank's account if the operation moves one, and the account across from the consumer's."""
    banks = {
        Ledger.BANK_ENERGY: accounts.bank_energy,
        Ledger.BANK_SANCTIONS: accounts.bank_sanctions,
    }
    bank = next((number for name, number in banks.items() if name in used), None)
    if bank or is_payment:
        return bank, bank or accounts.unassigned
    is_fine = Ledger.SANCTIONS in used and Ledger.VAT_OUT not in used
    counterparts = {
        Ledger.REVENUE: accounts.revenue,
        Ledger.OTHER_INCOME: accounts.fines if is_fine else accounts.other_income,
        Ledger.OPENING: accounts.opening,
        Ledger.PAYABLE: accounts.suppliers,
    }
    return None, next((n for name, n in counterparts.items() if name in used), accounts.bad_debts)


def _translate(
    operation: _Operation, debts: dict[int, Decimal], accounts: AccountingSettings
) -> Iterator[tuple[str, str, Decimal, str, str]]:
    """Debit, credit, amount, code and contract. It moves `debts`, the energy balances."""
    amounts = {key: amount for key, amount in operation.amounts.items() if amount}
    used, is_payment = {account for account, *_ in amounts}, operation.id.startswith("P")
    bank, other = _choose_accounts(used, accounts, is_payment=is_payment)

    def pair(account: str, amount: Decimal) -> tuple[str, str, Decimal]:
        """A debit of `account`. A sale that is taken back is the same pair, with a minus."""
        is_sale = Ledger.REVENUE in used or Ledger.OTHER_INCOME in used
        return (account, other, amount) if amount > 0 or is_sale else (other, account, -amount)

    for (account, contract_id, contract, code), amount in amounts.items():
        pairs = []
        if account == Ledger.ENERGY:
            was, debts[contract_id] = debts[contract_id], debts[contract_id] + amount
            from_advance = max(-was, ZERO) - max(-debts[contract_id], ZERO)
            if bank or is_payment:
                pairs = [pair(accounts.customers, amount - from_advance)]
                pairs += [pair(accounts.advances, from_advance)]
            else:
                pairs = [pair(accounts.customers, amount)]
                pairs += [(accounts.advances, accounts.customers, from_advance)]
        elif account == Ledger.SANCTIONS:
            pairs = [pair(accounts.claims, amount)]
        elif account == Ledger.VAT_OUT:
            pairs = [(other, accounts.vat_in_transit, -amount)]
        elif account in (Ledger.PURCHASES, Ledger.VAT_IN):
            bought = accounts.goods if account == Ledger.PURCHASES else accounts.vat_credit
            pairs = [(bought, accounts.suppliers, amount)]
        elif account == Ledger.WITHHELD:
            taxes = operation.taxes.items()
            pairs = [(other, getattr(accounts, n), Decimal(tax["amount"])) for n, tax in taxes]
        elif bank and account in (Ledger.PAYABLE, Ledger.UNASSIGNED):
            is_payout = account == Ledger.PAYABLE
            pairs = [pair(accounts.suppliers if is_payout else accounts.unassigned, amount)]
        yield from ((*each, code or operation.code, contract) for each in pairs)
