"""Finds whose each payment is. What is uncertain waits for staff, and is never guessed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction

from billing import postings
from billing.models import Document, Fund, Payment
from billing.purposes import Purpose, fold, read_purpose
from contracts.models import Contract
from market.database import insert_all, update_all


class UncertainError(Exception):
    """The message tells staff why."""


@transaction.atomic
def match_payments(day: date) -> None:
    """Also tries the unmatched ones again: their contract may have been loaded since."""
    waiting = Payment.objects.filter(
        status__in=[Payment.Status.NEW, Payment.Status.UNMATCHED], date__lte=day
    )
    payments = list(waiting.order_by("pk").select_for_update(no_key=True))
    if not payments:
        return
    postings.store([postings.for_arrival(p) for p in payments if p.status == Payment.Status.NEW])
    purposes = [read_purpose(payment.purpose, paid_date=payment.date) for payment in payments]
    directory = _Directory(purposes)
    funds = []
    for payment, purpose in zip(payments, purposes, strict=True):
        try:
            funds.append(directory.fund_for(payment, purpose))
            payment.status, payment.doubt = Payment.Status.MATCHED, ""
        except UncertainError as doubt:
            payment.status, payment.doubt = Payment.Status.UNMATCHED, str(doubt)
    insert_all(funds)
    update_all(payments, ["status", "doubt"])


class _Directory:
    def __init__(self, purposes: Sequence[Purpose]) -> None:
        self._by_number: dict[str, set[int]] = defaultdict(set)
        self._by_payer: dict[str, set[int]] = defaultdict(set)
        for pk, number, edrpou in Contract.objects.values_list("pk", "number", "consumer__edrpou"):
            self._by_number[fold(number)].add(pk)
            self._by_payer[edrpou].add(pk)
        named = Document.objects.filter(number__in={n for p in purposes for n in p.documents})
        self._documents = {n: (pk, c) for n, pk, c in named.values_list("number", "pk", "contract")}

    def fund_for(self, payment: Payment, purpose: Purpose) -> Fund:
        documents = [self._documents[n] for n in purpose.documents if n in self._documents]
        named = {pk for number in purpose.contracts for pk in self._by_number[number]}
        named |= {contract_id for _, contract_id in documents}
        return Fund(
            contract_id=_the_only(named, self._by_payer[payment.payer_edrpou]),
            purse=payment.purse,
            date=payment.date,
            amount=payment.amount,
            unspent=payment.amount,
            payment_id=payment.pk,
            named_months=[month.isoformat() for month in purpose.months],
            named_documents=[pk for pk, _ in documents],
        )


def _the_only(named: set[int], payers: set[int]) -> int:
    if len(named) > 1:
        raise UncertainError("Призначення вказує на кілька договорів")
    if not named and len(payers) > 1:
        raise UncertainError("У платника кілька договорів, а призначення не називає жодного")
    if not named and not payers:
        raise UncertainError("Платник не є споживачем, а призначення не називає договору")
    return next(iter(named or payers))
