"""Recording and withdrawing amendments. The admin and the importer both come here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.activity import record
from contracts.changes import mark_for_rebilling, save_billing_input
from contracts.importers.sites import supplied_days
from contracts.models import Amendment, Contract, User
from contracts.models.amendments import END, Clause
from contracts.site_terms import check_supplied_once
from contracts.supply import LoadedContract
from core.formats import format_date
from core.hours import month_of
from lifecycle.amending.caps import Findings, check_caps
from lifecycle.amending.wording import amendment_notice, withdrawal_notice
from lifecycle.changing.records import locked_agreement, require_supply_on
from market.queries import load_rates
from notices.outbox import enqueue

# Each sees an amendment that was just recorded or withdrawn. `portal/wiring.py` fills it.
AMENDMENT_FOLLOWERS: list[Callable[[Amendment], None]] = []


@dataclass(frozen=True)
class Recorded:
    amendment: Amendment
    findings: Findings
    outcome: str  # "new", "changed" or "unchanged"


def check_clause(agreement: LoadedContract, clause: Clause) -> None:
    """Its refusals name the clause's fields."""
    contract = agreement.contract
    if clause.eic and not clause.is_price:
        raise ValidationError({"eic": "Суму, обсяг і строк змінюють для всього договору."})
    if clause.eic and not any(
        site.eic == clause.eic and supplied_days(site).clip(clause.valid_from, None)
        for site in agreement.sites
    ):
        message = f"З {format_date(clause.valid_from)} об’єкта {clause.eic} немає в цьому договорі."
        raise ValidationError({"eic": message})
    if clause.parameter == END:
        return
    if not clause.is_price:
        if clause.number <= 0:
            raise ValidationError({"value": "Сума й обсяг мають бути більші за нуль."})
        return
    try:
        require_supply_on(contract, clause.valid_from)
    except ValidationError as refusal:
        raise ValidationError({"valid_from": refusal}) from None
    terms = agreement.version(month_of(clause.valid_from)).terms
    allowed = [name for name, parameter in terms.parameters.items() if parameter.negotiable]
    if clause.parameter not in allowed:
        names = ", ".join(allowed) or "жодної умови ціни"
        message = f"Пропозиція «{terms.title}» дозволяє погоджувати: {names}."
        raise ValidationError({"parameter": message})


@transaction.atomic
def record_amendment(
    contract: Contract,
    *,
    number: str,
    signed_date: date,
    ground: str,
    clauses: Sequence[Clause],
    reason: str = "",
    user: User | None = None,
    today: date,
) -> Recorded:
    """A known number gets these clauses beside its others, and its earlier row is withdrawn.

    With no `user` it is a file's record of what is already signed: a breach of a cap is only
    noted, and the consumer is not told.
    """
    agreement = locked_agreement(contract.pk)
    stored = next((each for each in agreement.amendments if each.number == number), None)
    replaced = {(clause.eic, clause.parameter) for clause in clauses}
    kept = [c for c in (stored.clauses if stored else ()) if (c.eic, c.parameter) not in replaced]
    amendment = Amendment(
        contract=agreement.contract,
        number=number,
        signed_date=signed_date,
        ground=ground,
        stored_clauses=[clause.as_json() for clause in sorted([*kept, *clauses])],
        earlier_end_date=stored.earlier_end_date if stored else agreement.contract.end_date,
        reason=reason.strip() or (stored.reason if stored else ""),
        created_by=user,
    )
    if stored and _gist(stored) == _gist(amendment):
        return Recorded(stored, Findings(), "unchanged")
    if signed_date < (contract.signed_date or signed_date):
        raise ValidationError({"signed_date": "Угоду не могли підписати раніше за договір."})
    others = [each for each in agreement.amendments if each is not stored]
    _move_end(agreement, [*others, amendment], amendment)
    for clause in clauses:
        check_clause(agreement, clause)
    findings = check_caps(agreement, amendment, load_rates())
    if user and findings.breaches and not amendment.reason:
        message = "Щоб укласти угоду попри це, вкажіть причину."
        raise ValidationError({"reason": [*findings.breaches, message]})
    if stored:
        _retire(stored, today)
    amendment.breaches = findings.breaches
    amendment.save()
    for follow in AMENDMENT_FOLLOWERS:
        follow(amendment)
    _mark_prices(amendment)
    if user:
        _log(amendment, "внесено", user)
        enqueue([amendment_notice(agreement, amendment)] if number else [], day=today)
    return Recorded(amendment, findings, "changed" if stored else "new")


@transaction.atomic
def withdraw_amendment(amendment: Amendment, *, reason: str, user: User, today: date) -> None:
    """For one entered by mistake. The months that it priced are billed again."""
    agreement = locked_agreement(amendment.contract_id)
    if amendment not in agreement.amendments:
        raise ValidationError("Цю угоду вже скасовано.", code="withdrawn")
    _move_end(agreement, [each for each in agreement.amendments if each != amendment], amendment)
    _retire(amendment, today)
    _log(amendment, f"скасовано. {reason}", user)
    enqueue([withdrawal_notice(amendment, reason)] if amendment.number else [], day=today)


def _move_end(agreement: LoadedContract, in_force: list[Amendment], subject: Amendment) -> None:
    """If `subject` names an end, the contract takes that of the latest amendment in force."""
    if all(clause.parameter != END for clause in subject.clauses):
        return
    in_order = sorted(in_force, key=lambda each: each.precedence)
    ends = [c.value for each in in_order for c in each.clauses if c.parameter == END]
    contract = agreement.contract
    contract.end_date = date.fromisoformat(ends[-1]) if ends else subject.earlier_end_date
    if contract.end_date and contract.end_date < contract.start_date:
        raise ValidationError({"value": "Договір не може закінчитися раніше, ніж почався."})
    for site in agreement.sites:
        check_supplied_once(site)
    save_billing_input(contract, fields=["end_date"])


def _retire(amendment: Amendment, today: date) -> None:
    amendment.withdrawn_date = today
    amendment.save(update_fields=["withdrawn_date"])
    for follow in AMENDMENT_FOLLOWERS:
        follow(amendment)
    _mark_prices(amendment)


def _mark_prices(amendment: Amendment) -> None:
    if days := [clause.valid_from for clause in amendment.clauses if clause.is_price]:
        mark_for_rebilling(amendment.contract_id, first=min(days))


def _gist(amendment: Amendment) -> object:
    return amendment.number and amendment.signed_date, amendment.ground, amendment.stored_clauses


def _log(amendment: Amendment, what: str, user: User) -> None:
    contract = amendment.contract
    record(user=user, consumer=contract.consumer, contract=contract, text=f"{amendment}: {what}")
