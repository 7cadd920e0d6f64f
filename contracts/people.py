"""Changing and removing a company's people. A company that has an owner always keeps one."""

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.access import Action, Role, require
from contracts.activity import record
from contracts.models import Consumer, Invitation, Membership, User
from market.database import lock
from notices.outbox import withdraw_from


def describe_rights(role: str, can_sign: bool) -> str:
    return f"{Role(role).label}, {'із правом' if can_sign else 'без права'} підпису"


def lock_people(consumer: Consumer, *, by: User | None = None) -> None:
    """Changes to one company's people take turns, and `by` must still be its owner in theirs."""
    lock(f"people:{consumer.pk}")
    if by and not by.is_staff:
        require(consumer.memberships.filter(user=by).first(), Action.MANAGE_PEOPLE)


@transaction.atomic
def change_member(member: Membership, *, role: str, can_sign: bool, by: User) -> None:
    member = _locked(member, by)
    if (member.role, member.can_sign) == (role, can_sign):
        return
    if role != Role.OWNER:
        _step_down(member)
    before = describe_rights(member.role, member.can_sign)
    member.role, member.can_sign = role, can_sign
    member.save()
    text = f"Змінено права {member.user.email}: {describe_rights(role, can_sign)} (було: {before})"
    record(user=by, consumer=member.consumer, text=text)


@transaction.atomic
def remove_member(member: Membership, *, by: User) -> None:
    member = _locked(member, by)
    _step_down(member)
    member.delete()
    contract_ids = member.consumer.contracts.values_list("pk", flat=True)
    withdraw_from(email=member.user.email, phone=member.user.phone, contract_ids=list(contract_ids))
    record(user=by, consumer=member.consumer, text=f"Закрито доступ для {member.user.email}")


@transaction.atomic
def update_profile(user: User, *, name: str, phone: str) -> None:
    if (user.name, user.phone) != (name, phone):
        user.name, user.phone = name, phone
        user.save(update_fields=["name", "phone"])
        record_everywhere(user, "Змінено ім’я або телефон у профілі")


def record_everywhere(user: User, text: str) -> None:
    """What happens to a person's own account concerns each of their companies."""
    for consumer in Consumer.objects.filter(memberships__user=user):
        record(user=user, consumer=consumer, text=text)


def _locked(member: Membership, by: User) -> Membership:
    lock_people(member.consumer, by=by)
    if current := Membership.objects.filter(pk=member.pk).first():
        return current
    raise ValidationError("Ця людина вже не має доступу.", "gone")


def _step_down(member: Membership) -> None:
    if member.role != Role.OWNER:
        return
    owners = member.consumer.memberships.filter(role=Role.OWNER, user__is_active=True)
    if not owners.exclude(pk=member.pk).exists():
        raise ValidationError(
            "Це єдиний власник кабінету. Спершу призначте власником когось іще.", "last_owner"
        )
    # Otherwise a leaving owner could come back through an invitation to another address.
    sent = member.consumer.invitations.filter(invited_by=member.user, status=Invitation.Status.OPEN)
    sent.update(status=Invitation.Status.REVOKED)
