"""What every change shares: the contract held still, the entry in the log, and the notice."""

from datetime import date

from django.core.exceptions import ValidationError

from contracts.activity import record
from contracts.changes import save_billing_input
from contracts.models import Contract, ContractChange, Subscription, User
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from core.formats import format_date
from lifecycle.changing.wording import decision_notice
from notices.outbox import enqueue

Status = ContractChange.Status


def locked_agreement(contract_id: int) -> LoadedContract:
    """As it stands now, with any other change waiting for this transaction."""
    contracts = Contract.objects.select_related("consumer")
    contract = contracts.select_for_update(of=["self"], no_key=True).get(pk=contract_id)
    return load_agreement(contract, load_rules())


def require_supply_on(contract: Contract, day: date) -> None:
    if day < contract.start_date:
        message = f"Постачання за договором починається {format_date(contract.start_date)}."
        raise ValidationError(message, code="not_supplied")
    if contract.end_date and day > contract.end_date:
        message = f"Останній день постачання за договором — {format_date(contract.end_date)}."
        raise ValidationError(message, code="not_supplied")


def save_subscription(subscription: Subscription) -> None:
    """Its refusals name fields that the forms of a change do not have."""
    try:
        subscription.clean()
    except ValidationError as error:
        raise ValidationError(error.messages, code="not_in_offer") from None
    save_billing_input(subscription)


def submit(change: ContractChange) -> ContractChange:
    """Stores a request for staff to decide. The same one sent twice is stored once."""
    twin = change.contract.changes.filter(
        kind=change.kind, summary=change.summary, status=Status.WAITING
    )
    if twin.exists():
        raise ValidationError("Така заява вже на розгляді.", code="repeated")
    change.save()
    _log(change, "подано заяву", change.created_by)
    return change


def settle(
    change: ContractChange, status: Status, *, today: date, user: User, note: str = ""
) -> ContractChange:
    change.status, change.decision_note = status, note
    change.decided_date, change.decided_by = today, user
    change.save()
    _log(change, status.label, user)
    enqueue([decision_notice(change)], day=today)
    return change


def _log(change: ContractChange, what: str, user: User) -> None:
    text = f"{change.get_kind_display()}: {what}. {change.summary}"
    record(user=user, consumer=change.contract.consumer, contract=change.contract, text=text)
