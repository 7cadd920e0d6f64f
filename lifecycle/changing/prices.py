"""A margin or price agreed with one consumer."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.models import Contract, ContractChange, User
from core.formats import format_quantity
from core.hours import month_of
from lifecycle.changing.records import (
    locked_agreement,
    require_supply_on,
    save_subscription,
    settle,
)
from offers.pricing.disclosure import NOT_SHOWN


@transaction.atomic
def agree_price(
    contract: Contract, *, name: str, value: Decimal | None, month: date, today: date, user: User
) -> ContractChange:
    """With no value the offer's own applies again. A closed month gets an adjustment."""
    agreement = locked_agreement(contract.pk)
    contract, month = agreement.contract, month_of(month)
    start = contract.start_date if month == month_of(contract.start_date) else month
    require_supply_on(contract, start)
    terms = agreement.version(month).terms
    parameter = terms.parameters.get(name)
    if parameter is None or not parameter.negotiable:
        message = f"Пропозиція «{terms.title}» не дозволяє погоджувати цю умову окремо."
        raise ValidationError(message, code="not_in_offer")
    if any(c.parameter == name and not c.eic for a in agreement.amendments for c in a.clauses):
        message = "Цю умову встановлює угода сторін. Змініть її додатковою угодою."
        raise ValidationError(message, code="amended")
    subscription = agreement.subscription(month)
    if subscription.agreed_values.get(name) == value:
        raise ValidationError("У цьому місяці вже діє саме така умова.", code="unchanged")
    if subscription.start_date != start:
        subscription.pk, subscription.start_date = None, start
    others = {key: kept for key, kept in subscription.parameters.items() if key != name}
    subscription.parameters = others if value is None else others | {name: str(value)}
    save_subscription(subscription)
    figure = format_quantity(parameter.value if value is None else value, parameter.unit)
    if name in terms.hidden_parameters:  # The consumer reads the summary, and staff the values.
        figure = NOT_SHOWN
    basis = "За умовами пропозиції" if value is None else "Погоджено індивідуально"
    change = ContractChange(
        contract=contract,
        kind=ContractChange.Kind.PRICE,
        summary=f"{basis}: {parameter.label} — {figure}.",
        values=subscription.parameters,
        effective_date=start,
        created_date=today,
        created_by=user,
        is_by_staff=True,
    )
    return settle(change, ContractChange.Status.CONFIRMED, today=today, user=user)
