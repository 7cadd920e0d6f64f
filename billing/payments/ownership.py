"""Whose a payment is: all the evidence is weighed here, and the first rule that fits decides.

A wait costs a minute. A wrong booking costs one consumer a penalty and another their money.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.models import Payment
from billing.payments.directory import Directory, KnownDocument
from billing.payments.purposes import Mention, Reference
from billing.payments.purposes.mentions import Noun
from contracts.numbers import split_number
from core.exact import ZERO


class UncertainError(Exception):
    """The message tells staff why the payment waits."""


@dataclass(frozen=True)
class Share:
    """A part of a payment that goes to one contract, with what the payer meant it for."""

    contract_id: int
    amount: Decimal
    grounds: str
    documents: list[KnownDocument]
    months: list[date]


@dataclass(frozen=True)
class Clue:
    """What one reference turned out to be. With several contracts, it is one of them."""

    reference: Reference
    contracts: set[int]
    documents: list[KnownDocument] = field(default_factory=list)


class Evidence:
    def __init__(self, payment: Payment, directory: Directory) -> None:
        self.payment, self.directory = payment, directory
        self.purpose = directory.purposes[payment.pk]
        payer = payment.payer_edrpou
        self.is_from_consumer = payer in directory.consumer_codes
        self.own = directory.contracts_of(payer)
        self.choices = directory.remembered.get(payer, [])
        self.remembered = {choice.contract_id for choice in self.choices}
        self.other_codes = directory.consumer_codes.intersection(self.purpose.party_codes) - {payer}
        self.of_other_codes = {pk for c in self.other_codes for pk in directory.contracts_of(c)}

    def decide(self) -> list[Share]:
        """Raises `UncertainError` if the payment must wait for staff."""
        if self.payment.payer_edrpou in self.directory.supplier_codes:
            raise UncertainError("Платник — сам постачальник: схоже на переказ власних коштів")
        if self.purpose.other_subject:
            raise UncertainError(f"Схоже, це не оплата за договором: {self.purpose.other_subject}")

        trusted = self.own | self.remembered | self.of_other_codes
        named = self.narrow(self.find_clues(among=trusted))
        if (strangers := named - trusted) and (
            self.is_from_consumer or self.other_codes or named & trusted
        ):
            raise UncertainError(
                "Призначення називає договір або рахунок іншого споживача:"
                f" {self.describe(strangers)}"
            )
        if strangers:
            grounds = self.check_third_party(named)
        elif not named:
            named, grounds = self.find_usual_contract()
        elif named <= self.own:
            grounds = "Призначення називає договір або рахунок платника"
        elif named & self.of_other_codes:
            grounds = "Призначення дає код іншого споживача та його договір або рахунок"
        else:
            grounds = "Призначення називає договір, за який цей платник платить: так запам’ятано"

        if shares := self.split_by_stated_sums(named, grounds):
            return shares
        if len(named) > 1:
            raise UncertainError(
                "Призначення вказує на кілька договорів, але не дає для кожного суми, що разом"
                f" становили б платіж: {self.describe(named)}"
            )
        return [self.share(named.pop(), grounds)]

    def check_third_party(self, named: set[int]) -> str:
        """Gives the grounds. From no consumer, a contract's number alone may be a coincidence."""
        if len(named) > 1:
            raise UncertainError(
                f"Платник не є споживачем і називає кілька договорів: {self.describe(named)}"
            )
        clues = self.find_clues(among=named)
        names_invoice = any(clue.documents for clue in clues)
        for reference in self.unexplained(clues):
            elsewhere = self.directory.find_documents(reference, self.payment)
            is_other_invoice = any(each.dated == reference.dated for each in elsewhere)
            if is_other_invoice or (reference.noun is Noun.CONTRACT and not names_invoice):
                raise UncertainError(
                    f"Платник не є споживачем і називає {self.describe(named)},"
                    f" але № {reference.written.upper()} цього договору не стосується"
                )
        if not (names_invoice or self.purpose.speaks_of_electricity):
            raise UncertainError(
                f"Платник не є споживачем. Він називає {self.describe(named)}, але не згадує ні"
                " електроенергії, ні рахунку за цим договором"
            )
        what = "його рахунок" if names_invoice else "електроенергію"
        return f"Платник не є споживачем, але називає цей договір і {what}"

    def find_usual_contract(self) -> tuple[set[int], str]:
        """With the grounds, for a purpose that names no contract or invoice that we know."""
        if self.other_codes:
            raise UncertainError(
                f"Призначення дає код іншого споживача ({', '.join(sorted(self.other_codes))}),"
                " але не називає його договору чи рахунку"
            )
        # Having once paid for a neighbour, a consumer still pays its own by default.
        usual = self.remembered & self.own if self.own else self.remembered
        candidates = usual or self.own
        if not candidates:
            raise UncertainError("Платник не є споживачем, а призначення не називає договору")
        if len(candidates) > 1:
            raise UncertainError("У платника кілька договорів, а призначення не називає жодного")
        (contract,) = (self.directory.contracts[pk] for pk in candidates)
        name = self.purpose.on_behalf_of
        if not set(split_number(name)) <= set(split_number(contract.consumer_name)):
            raise UncertainError(f"Схоже на оплату за іншу особу («{name}») без її договору")
        unknown = [r for r in self.unexplained([]) if r.noun is Noun.CONTRACT]
        if unknown and not self.purpose.speaks_of_electricity:
            raise UncertainError(
                f"Призначення називає невідомий договір № {unknown[0].written.upper()}"
                " і не згадує електроенергії"
            )
        if usual:
            return {contract.pk}, "Запам’ятано, що цей платник платить за цим договором"
        return {contract.pk}, "Це єдиний договір платника"

    def find_clues(self, *, among: Collection[int]) -> list[Clue]:
        """Numbers are looked for `among` these contracts first, and short ones nowhere else."""
        clues = []
        for reference in self.purpose.references:
            contracts = self.directory.find_contracts(reference, first_among=among)
            if reference.noun is Noun.CONTRACT and not contracts & self.own:
                readings = set(map(split_number, reference.readings))
                contracts = {c.contract_id for c in self.choices if c.covers(readings)} or contracts
            ours = self.directory.find_documents(reference, self.payment)
            # The earlier system may have numbered the payer's invoice as we did somebody else's.
            found = (*self.directory.find_opening_debts(reference), *ours)
            documents = [document for document in found if document.contract_id in among]
            if not documents and reference.document and reference.document.whole:
                documents = ours
            if not reference.is_certain:
                contracts = contracts.intersection(among)
            if contracts:
                clues.append(Clue(reference, contracts))
            elif documents:
                clues.append(Clue(reference, {each.contract_id for each in documents}, documents))
        return clues

    def narrow(self, clues: Sequence[Clue]) -> set[int]:
        """The contracts named. A clue that could be one of the surely named adds no others."""
        sure = {pk for clue in clues if len(clue.contracts) == 1 for pk in clue.contracts}
        return sure.union(*(clue.contracts for clue in clues if not clue.contracts & sure))

    def unexplained(self, clues: Sequence[Clue]) -> list[Reference]:
        explained = [clue.reference for clue in clues]
        return [r for r in self.purpose.references if r.is_certain and r not in explained]

    def split_by_stated_sums(self, named: set[int], grounds: str) -> list[Share]:
        """Empty unless each sum stands by one contract, and together they make the payment."""
        by_reference = {clue.reference: clue for clue in self.find_clues(among=named)}
        mentions = [
            each
            for each in self.purpose.mentions
            if each != self.payment.amount
            if not isinstance(each, Reference) or each in by_reference
        ]
        sums = [each for each in mentions if isinstance(each, Decimal)]
        if sum(sums, ZERO) != self.payment.amount or not all(sums):
            return []
        # A sum follows what it pays for, unless the first one comes before all that.
        telling = [each for each in mentions if len(named) == 1 or not isinstance(each, date)]
        sums_lead = isinstance(telling[0], Decimal)
        parts: list[list[Mention]] = [[] for _ in sums]
        index = -1 if sums_lead else 0
        for mention in mentions:
            if isinstance(mention, Decimal):
                index += 1
            else:
                parts[min(max(index, 0), len(sums) - 1)].append(mention)
        months = [[each for each in part if isinstance(each, date)] for part in parts]
        are_months_common = len(named) > 1 and sum(map(bool, months)) == 1
        shares = []
        for amount, part, own_months in zip(sums, parts, months, strict=True):
            found = [by_reference[each] for each in part if isinstance(each, Reference)]
            contracts = self.narrow(found) & named if len(named) > 1 else named
            if len(contracts) != 1 or not part:
                return []
            (pk,) = contracts
            documents = [d for clue in found for d in clue.documents if d.contract_id == pk]
            for_months = self.purpose.months if are_months_common else own_months
            shares.append(
                Share(pk, amount, f"{grounds}. Цю суму вказав платник", documents, for_months)
            )
        return shares

    def share(self, contract_id: int, grounds: str) -> Share:
        """The whole payment, for whatever the purpose names on that contract."""
        clues = self.find_clues(among={contract_id})
        documents = [d for clue in clues for d in clue.documents if d.contract_id == contract_id]
        return Share(contract_id, self.payment.amount, grounds, documents, self.purpose.months)

    def describe(self, contract_ids: Collection[int]) -> str:
        contracts = [self.directory.contracts[pk] for pk in sorted(contract_ids)]
        return ", ".join(f"договір № {each.number} ({each.consumer_name})" for each in contracts)
