"""The contracts and documents that some payments may mean. It reads only what they name."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from billing.books.numbering import format_number
from billing.models import Document, NumberCounter, OpeningBalance, Payment, Purse, RememberedPayer
from billing.models.kinds import KINDS
from billing.payments.purposes import Reference, read_purpose
from billing.payments.purposes.mentions import Noun
from contracts.models import Consumer, Contract, Supplier
from contracts.numbers import number_key, split_number

Kind = Document.Kind
# The series of a number that gives none: what «рахунок» means on each account, and «акт».
_INVOICE_SERIES = {
    purse: {spec.series for spec in KINDS.values() if spec.invoice_for == purse}
    for purse in Purse.values
}


class KnownContract(NamedTuple):
    pk: int
    number: str
    consumer_code: str
    consumer_name: str
    printed_number: str
    signed_date: date | None

    @property
    def numbers(self) -> list[str]:
        return [self.number, self.printed_number] if self.printed_number else [self.number]


@dataclass(frozen=True)
class KnownDocument:
    pk: int
    number: str
    contract_id: int
    kind: str
    month: date
    issued_date: date
    dated: date
    closed_date: date | None


_CONTRACT_FIELDS = (
    *("pk", "number", "consumer__edrpou", "consumer__name", "printed_number", "signed_date"),
)
_DOCUMENT_FIELDS = (
    *("pk", "number", "contract", "kind", "month", "issued_date", "dated", "demand__closed_date"),
)


class Directory:
    """A few queries for any number of payments, each through an index."""

    def __init__(self, payments: Sequence[Payment], *, also: Collection[int] = ()) -> None:
        """`also` are the ids of contracts to read whether they are named or not."""
        self.purposes = {p.pk: read_purpose(p.purpose, paid_date=p.date) for p in payments}
        self.supplier_codes = set(Supplier.objects.values_list("edrpou", flat=True))
        self._last_numbers = dict(NumberCounter.objects.values_list("series", "last"))
        references = [(p, r) for p in payments for r in self.purposes[p.pk].references]
        numbers = {n for p, r in references for n in self._possible_numbers(r, p.purse)}
        self._documents = {each.number: each for each in _read_documents(Q(number__in=numbers))}

        payers = {payment.payer_edrpou for payment in payments}
        self.remembered: dict[str, list[RememberedPayer]] = defaultdict(list)
        for choice in RememberedPayer.objects.filter(payer_code__in=payers):
            self.remembered[choice.payer_code].append(choice)
        codes = payers.union(*(purpose.party_codes for purpose in self.purposes.values()))
        self.consumer_codes = set(
            Consumer.objects.filter(edrpou__in=codes).values_list("edrpou", flat=True)
        )
        keys = {"".join(split_number(text)) for _, r in references for text in r.readings}
        ids = {document.contract_id for document in self._documents.values()}.union(also)
        ids |= {choice.contract_id for group in self.remembered.values() for choice in group}
        contracts = Contract.objects.alias(
            key=number_key(), printed_key=number_key("printed_number")
        ).values_list(*_CONTRACT_FIELDS)
        found = contracts.filter(consumer__edrpou__in=self.consumer_codes).union(
            contracts.filter(key__in=keys),
            contracts.filter(printed_key__in=keys - {""}),
            contracts.filter(pk__in=ids),
        )
        self.contracts = {row[0]: KnownContract(*row) for row in found}
        self._by_consumer: dict[str, set[int]] = defaultdict(set)
        self._by_number: dict[tuple[str, ...], set[int]] = defaultdict(set)
        for contract in self.contracts.values():
            self._by_consumer[contract.consumer_code].add(contract.pk)
            for number in contract.numbers:
                self._by_number[split_number(number)].add(contract.pk)

        # Payers go on naming the invoices of the earlier system.
        debts = OpeningBalance.objects.filter(contract__in=self.contracts, amount__lt=0)
        old_numbers = dict(debts.exclude(old_number="").values_list("document", "old_number"))
        self._old_documents: dict[tuple[str, ...], list[KnownDocument]] = defaultdict(list)
        for document in _read_documents(Q(pk__in=old_numbers, demand__is_live=True)):
            self._old_documents[_without_zeros(old_numbers[document.pk])].append(document)

    def contracts_of(self, code: str) -> set[int]:
        return self._by_consumer.get(code, set())

    def find_contracts(self, reference: Reference, *, first_among: Collection[int]) -> set[int]:
        """By the longest reading that is anybody's number, and then by the date of signing."""
        if reference.noun not in (Noun.CONTRACT, Noun.NONE):
            return set()
        for reading in reference.readings:
            if found := self._by_number.get(split_number(reading)):
                found = found.intersection(first_among) or found
                signed = (pk for pk in found if self.contracts[pk].signed_date == reference.dated)
                return (reference.dated and set(signed)) or found
        sought = _without_zeros(reference.written)
        return {
            pk for pk in first_among if sought in map(_without_zeros, self.contracts[pk].numbers)
        }

    def find_documents(self, reference: Reference, payment: Payment) -> list[KnownDocument]:
        """Everybody's that the number could mean, such as each year's for «рах. 15»."""
        numbers = self._possible_numbers(reference, payment.purse)
        found = [self._documents[number] for number in numbers if number in self._documents]
        if reference.document and reference.document.whole:
            return found
        found = [document for document in found if document.issued_date <= payment.date]
        same_day = [document for document in found if document.dated == reference.dated]
        return same_day if same_day or reference.noun is Noun.NONE else found

    def find_opening_debts(self, reference: Reference) -> list[KnownDocument]:
        """By their numbers in the earlier system."""
        is_any_figure = reference.written.isdecimal() and len(reference.written) <= 6
        if reference.noun is Noun.CONTRACT or (reference.noun is Noun.NONE and is_any_figure):
            return []
        keys = map(_without_zeros, reference.readings)
        return [document for key in keys for document in self._old_documents.get(key, ())]

    def names_unissued_document(self, payment: Payment) -> bool:
        """Whether it names a number that its own day's run may be about to give out."""
        for reference in self.purposes[payment.pk].references:
            number = reference.document
            if number and (number.whole or reference.dated == payment.date):
                year = number.year or payment.date.year
                names = (f"{each}-{year}" for each in _series(reference, payment.purse))
                if all(self._last_numbers.get(name, 0) < number.sequence for name in names):
                    return True
        return False

    def _possible_numbers(self, reference: Reference, purse: str) -> Iterator[str]:
        """Spelling a short number out in full lets the index of whole numbers serve it."""
        if not (number := reference.document):
            return
        wanted_year = number.year or (str(reference.dated.year) if reference.dated else "")
        for name, last in self._last_numbers.items():
            series, year = name.split("-")
            is_given_out = wanted_year in ("", year) and number.sequence <= last
            if is_given_out and series in _series(reference, purse):
                yield format_number(name, number.sequence)


def _series(reference: Reference, purse: str) -> set[str]:
    if reference.document and reference.document.series:
        return {reference.document.series}
    return {KINDS[Kind.ACT].series} if reference.noun is Noun.ACT else _INVOICE_SERIES[purse]


def _read_documents(which: Q) -> Iterable[KnownDocument]:
    rows = Document.objects.filter(which).values_list(*_DOCUMENT_FIELDS)
    return [KnownDocument(*row) for row in rows]


def _without_zeros(number: str) -> tuple[str, ...]:
    return tuple(part.lstrip("0") for part in split_number(number))
