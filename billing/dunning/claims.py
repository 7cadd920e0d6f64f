"""Drawing up a claim («претензія»), and following it until the debt is paid or given up."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from billing.books import snapshots
from billing.books.refusals import refusal
from billing.dunning.claim_calculation import calculate_claim
from billing.models import ClaimStep, DebtClaim
from contracts.models import Contract, Supplier, User
from core.database import lock
from core.formats import format_date

Stage = DebtClaim.Stage


@transaction.atomic
def draw_up_claim(
    contract: Contract, *, as_of: date, due_date: date, user: User, today: date
) -> DebtClaim:
    """It keeps its figures. For those of a later day, draw up another."""
    if as_of > today:
        raise refusal("Розрахунок можливий лише на день, що вже настав.", "future", "as_of")
    if due_date <= today:
        raise refusal("Строк оплати має бути пізніше за сьогодні.", "past", "due_date")
    calculation = calculate_claim(contract, as_of=as_of)
    if not calculation.total:
        message = (
            f"Станом на {format_date(as_of)} за договором немає ні простроченого боргу, ні пені."
        )
        raise ValidationError(message, code="nothing")
    lock("claim numbers")
    count = DebtClaim.objects.filter(dated__year=today.year).count()
    claim = contract.debt_claims.create(
        number=f"ПР-{today.year}-{count + 1:06}",
        dated=today,
        as_of=as_of,
        due_date=due_date,
        total=calculation.total,
        calculation=calculation.as_json(),
        parties={
            "supplier": snapshots.of_supplier(Supplier.objects.get()),
            "consumer": snapshots.of_consumer(contract.consumer),
            "reference": contract.reference,
        },
    )
    claim.steps.create(stage=Stage.DRAWN_UP, date=today, author=user)
    return claim


@transaction.atomic
def record_stage(
    claim: DebtClaim, *, stage: str, day: date, note: str = "", user: User, today: date
) -> ClaimStep:
    """Any stage may follow any other, so that a slip is put right by the next entry."""
    if not claim.dated <= day <= today:
        message = f"Потрібна дата від {format_date(claim.dated)} до сьогодні."
        raise refusal(message, "bad_date", "day")
    claim.stage = stage
    claim.save(update_fields=["stage"])
    return claim.steps.create(stage=stage, date=day, note=note, author=user)


def list_lapsed_claims(today: date) -> QuerySet[DebtClaim]:
    """Their term has passed, and staff have not said what came of them."""
    waiting = (Stage.DRAWN_UP, Stage.SENT, Stage.RECEIVED)
    return DebtClaim.objects.filter(stage__in=waiting, due_date__lt=today)
