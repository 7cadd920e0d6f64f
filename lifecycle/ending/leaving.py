"""The consumer's side of ending: the cost first, then the notice, and a change of mind."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.models import Ending
from billing.sanctions.fines import quote_leaving_fine
from billing.steps.fines import FineQuote, sum_charged
from billing.steps.fines_for_breach import LEAVING
from contracts.models import Contract, User
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.exact import ZERO
from lifecycle.ending import operations


@dataclass(frozen=True)
class LeavingQuote:
    last_day: date
    reason: Ending.Reason
    fine: FineQuote | None

    @property
    def amount(self) -> Decimal:
        return self.fine.amount if self.fine else ZERO


def quote_leaving(contract: Contract, last_day: date, *, today: date) -> LeavingQuote:
    agreement = load_agreement(contract, load_rules())
    reason = operations.leaving_reason(agreement, last_day=last_day, today=today)
    operations.check_ending(agreement, last_day=last_day, reason=reason, today=today)
    runs_out = reason == Ending.Reason.NON_RENEWAL
    fine = quote_leaving_fine(contract, last_day=last_day, today=today, is_non_renewal=runs_out)
    return LeavingQuote(last_day, reason, fine)


@transaction.atomic
def leave(
    contract: Contract, last_day: date, *, shown_fine: Decimal, user: User, today: date
) -> Ending:
    """Nobody is held to a fine that they have not seen."""
    lock_books([contract.pk])
    quote = quote_leaving(contract, last_day, today=today)
    if quote.amount != shown_fine:
        message = "Сума штрафу змінилася. Перегляньте розрахунок ще раз."
        raise ValidationError(message, code="fine_changed")
    return operations.end_contract(
        contract, last_day=last_day, reason=quote.reason, today=today, user=user
    )


@transaction.atomic
def stay(contract: Contract, *, user: User, today: date) -> None:
    lock_books([contract.pk])
    ending = operations.find_ending(contract)
    if ending is None or ending.reason not in operations.CONSUMER_MAY_WITHDRAW:
        raise ValidationError("Немає вашого повідомлення, яке можна відкликати.", code="not_own")
    if sum_charged(list(contract.fines.filter(name=LEAVING))) > 0:
        message = "Штраф за розірвання вже виставлено. Щоб залишитися, зверніться до постачальника."
        raise ValidationError(message, code="fine_issued")
    operations.withdraw_ending(ending, today=today, user=user)
