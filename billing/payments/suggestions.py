"""Whose a waiting payment may be, the likeliest first, with reasons. Only staff act on these."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from django.db.models import F

from billing.models import Demand, Fund, Payment
from billing.payments.directory import Directory
from billing.payments.moves import unassigned
from billing.payments.purposes.mentions import Noun
from contracts.models import Contract
from contracts.numbers import unify_letters

MOST = 5
_LEGAL_FORM = re.compile(
    r"\b(тов|тзов|ооо|пп|фоп|флп|ат|пат|прат|кп|дп|фг|осбб|товариство з обмеженою відповідальністю"
    r"|приватне підприємство|фізична особа\W+підприємець)\b"
)
Clue = tuple[int, int, str]  # a contract's id, the weight and the reason


@dataclass(frozen=True)
class Suggestion:
    contract: Contract
    reasons: list[str]  # the weightiest first


def suggest_contracts(payment: Payment) -> list[Suggestion]:
    directory = Directory([payment])
    clues: dict[int, dict[str, int]] = defaultdict(dict)
    for pk, weight, reason in (
        *_mentions(payment, directory),
        *_history(payment),
        *_likenesses(payment, directory),
    ):
        clues[pk][reason] = weight
    best = sorted(clues, key=lambda pk: (-sum(clues[pk].values()), pk))[:MOST]
    contracts = Contract.objects.select_related("consumer").in_bulk(best)
    return [
        Suggestion(contracts[pk], sorted(clues[pk], key=clues[pk].__getitem__, reverse=True))
        for pk in best
    ]


def _mentions(payment: Payment, directory: Directory) -> Iterator[Clue]:
    own = directory.contracts_of(payment.payer_edrpou)
    yield from ((pk, 40, "це договір платника") for pk in own)
    purpose = directory.purposes[payment.pk]
    for code in set(purpose.party_codes) - {payment.payer_edrpou}:
        yield from ((pk, 45, "є код цього споживача") for pk in directory.contracts_of(code))
    for reference in purpose.references:
        if reference.is_certain:
            for pk in directory.find_contracts(reference, first_among=own):
                yield pk, 50, "призначення називає цей договір"
        for document in directory.find_documents(reference, payment):
            if reference.document and reference.document.whole:
                yield document.contract_id, 50, f"призначення називає документ {document.number}"
            else:
                yield document.contract_id, 25, f"номер у призначенні схожий на {document.number}"


def _history(payment: Payment) -> Iterator[Clue]:
    exact = Demand.objects.filter(
        is_live=True, closed_date=None, amount=F("paid") + F("lowered") + unassigned(payment)
    )
    for pk, number in dict(exact.values_list("contract", "document__number")).items():
        yield pk, 35, f"за документом {number} лишилося сплатити саме цю суму"
    if payment.payer_edrpou:
        earlier = Fund.objects.filter(
            payment__payer_edrpou=payment.payer_edrpou, reversed_date=None
        ).exclude(payment=payment)
        for pk in earlier.values_list("contract", flat=True).distinct():
            yield pk, 20, "цей платник уже платив за цим договором"


def _likenesses(payment: Payment, directory: Directory) -> Iterator[Clue]:
    numbers, names = defaultdict(list), defaultdict(list)
    for pk, number, name in Contract.objects.values_list("pk", "number", "consumer__name"):
        numbers[unify_letters(number)].append(pk)
        names[_bare_name(name)].append(pk)
    references = directory.purposes[payment.pk].references
    named = [each.written for each in references if each.noun is Noun.CONTRACT]
    for word in set(
        re.findall(r"(?<![\w.,/-])[\w/-]{3,}(?![\w/-]|[.,]\d)", unify_letters(payment.purpose))
    ):
        if word not in named:
            yield from ((pk, 25, "номер договору є в призначенні") for pk in numbers.get(word, ()))
    for written in set(named) - numbers.keys():
        for close in get_close_matches(written, numbers, MOST, 0.75):
            yield from ((pk, 10, f"номер схожий на «{written}»") for pk in numbers[close])
    payer, purpose = _bare_name(payment.payer_name), f" {_bare_name(payment.purpose)} "
    for close in get_close_matches(payer, names, MOST, 0.85) if payer else ():
        weight, how = (30, "збігається з назвою") if close == payer else (10, "схожа на назву")
        yield from ((pk, weight, f"назва платника {how} споживача") for pk in names[close])
    for name in (name for name in names if len(name) > 3 and f" {name} " in purpose):
        yield from ((pk, 30, "призначення називає споживача") for pk in names[name])


def _bare_name(name: str) -> str:
    return " ".join(re.findall(r"\w+", _LEGAL_FORM.sub(" ", unify_letters(name))))
