"""Finds whose each payment is. What is uncertain waits for staff, and is never guessed."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Right

from billing.books import postings
from billing.models import Document, Fund, Payment, Purse
from billing.moving_in.old_numbers import OldNumbers
from billing.payments.purposes import read_purpose, unify_letters
from contracts.models import Contract, Supplier
from market.database import insert_all, prefer_indexes, update_all

# What «рахунок» means when money comes to each account.
_INVOICES: dict[str, tuple[str, ...]] = {
    Purse.ENERGY: (Document.Kind.ADVANCE, Document.Kind.FINAL),
    Purse.SANCTIONS: (Document.Kind.PENALTY, Document.Kind.FINE),
}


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
    prefer_indexes()
    postings.store([postings.for_arrival(p) for p in payments if p.status == Payment.Status.NEW])
    directory = Directory(payments)
    funds = []
    for payment in payments:
        try:
            funds.append(directory.fund_for(payment, directory.owner_of(payment)))
            payment.status, payment.doubt = Payment.Status.MATCHED, ""
        except UncertainError as doubt:
            payment.status, payment.doubt = Payment.Status.UNMATCHED, str(doubt)
    insert_all(funds)
    update_all(payments, ["status", "doubt"])


class Named(NamedTuple):
    pk: int
    number: str
    contract_id: int
    issued_date: date
    kind: str


class Directory:
    """The contracts and documents that these payments may mean, read with a few queries."""

    def __init__(self, payments: Sequence[Payment]) -> None:
        self.purposes = {p.pk: read_purpose(p.purpose, paid_date=p.date) for p in payments}
        self._own_codes = set(Supplier.objects.values_list("edrpou", flat=True))
        self._by_number: dict[str, set[int]] = defaultdict(set)
        self._by_payer: dict[str, set[int]] = defaultdict(set)
        for pk, number, edrpou in Contract.objects.values_list("pk", "number", "consumer__edrpou"):
            self._by_number[unify_letters(number)].add(pk)
            self._by_payer[edrpou].add(pk)
        self._documents: dict[str, Named] = {}
        self._by_sequence: dict[int, list[Named]] = defaultdict(list)
        self._read_documents()
        self._old_numbers = OldNumbers()

    def _read_documents(self) -> None:
        purposes = self.purposes.values()
        wanted = Q(number__in={number for p in purposes for number in p.documents})
        wanted |= Q(tail__in={f"{n.sequence:06}" for p in purposes for n in p.short_numbers})
        found = Document.objects.alias(tail=Right("number", 6)).filter(wanted).order_by("pk")
        for document in map(Named._make, found.values_list(*Named._fields)):
            self._documents[document.number] = document
            self._by_sequence[int(document.number.rpartition("-")[2])].append(document)

    def payers_contracts(self, payment: Payment) -> set[int]:
        return self._by_payer[payment.payer_edrpou]

    def named_contracts(self, payment: Payment) -> set[int]:
        """By their own numbers, or by the whole number of a document."""
        numbers = self.purposes[payment.pk].contracts
        named = {pk for number in numbers for pk in self._by_number[number]}
        return named | {document.contract_id for document in self._named_in_full(payment)}

    def named_in_short(self, payment: Payment) -> list[Named]:
        """Everybody's documents that a number like «рах. 15» could mean."""
        return [
            document
            for short in self.purposes[payment.pk].short_numbers
            for document in self._by_sequence[short.sequence]
            if short.fits(document.number) and document.issued_date <= payment.date
            if short.series or document.kind in _INVOICES[payment.purse]
        ]

    def owner_of(self, payment: Payment) -> int:
        named, payers = self.named_contracts(payment), self.payers_contracts(payment)
        if payment.payer_edrpou in self._own_codes:
            raise UncertainError("Платник — сам постачальник: схоже на переказ власних коштів")
        # A short number is too weak to find a stranger's contract, but chooses among the payer's.
        hinted = {document.contract_id for document in self.named_in_short(payment)} & payers
        if len(named) == 1 and named <= payers and hinted and not hinted & named:
            raise UncertainError("Призначення називає один договір платника, а рахунок — іншого")
        return _the_only(named or hinted, payers)

    def fund_for(self, payment: Payment, contract_id: int) -> Fund:
        documents = [*self._named_in_full(payment), *self.named_in_short(payment)]
        old = self._old_numbers.named(contract_id, payment.purpose, self.purposes[payment.pk])
        return Fund(
            contract_id=contract_id,
            purse=payment.purse,
            date=payment.date,
            amount=payment.amount,
            unspent=payment.amount,
            payment_id=payment.pk,
            named_months=[month.isoformat() for month in self.purposes[payment.pk].months],
            named_documents=old + [d.pk for d in documents if d.contract_id == contract_id],
        )

    def _named_in_full(self, payment: Payment) -> list[Named]:
        numbers = self.purposes[payment.pk].documents
        # The earlier system may have numbered the payer's invoice as we did somebody else's.
        own = self.payers_contracts(payment)
        ours = (number for number in numbers if not self._old_numbers.has(own, number))
        return [self._documents[number] for number in ours if number in self._documents]


def _the_only(named: Collection[int], payers: Collection[int]) -> int:
    if len(named) > 1:
        raise UncertainError("Призначення вказує на кілька договорів")
    if not named and len(payers) > 1:
        raise UncertainError("У платника кілька договорів, а призначення не називає жодного")
    if not named and not payers:
        raise UncertainError("Платник не є споживачем, а призначення не називає договору")
    return next(iter(named or payers))
