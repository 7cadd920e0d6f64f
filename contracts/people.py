"""Changing and removing a company's people. A company that has an owner always keeps one."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from contracts.access import BRANCH_ROLES, Action, Role, may, require
from contracts.activity import record
from contracts.models import Consumer, Invitation, Membership, User
from contracts.queries import list_branches
from core.database import lock
from notices.events import Draft, Event
from notices.outbox import enqueue, withdraw_from

GRANT_ACCESS = "contracts.grant_access"
ACCESS_GRANTED = Event(
    name="access_granted",
    title="Постачальник надав доступ до кабінету",
    is_legal=True,
    subject="Зміна доступу до вашого кабінету",
    body=(
        "Працівник постачальника змінив доступ до кабінету $consumer. $what."
        " Якщо ви про це не просили, закрийте доступ у налаштуваннях кабінету й негайно"
        " повідомте постачальника."
    ),
    placeholders={"what": ("що зроблено", "Запрошено buh@pryklad.example: власник")},
)


def describe_rights(holder: Membership | Invitation) -> str:
    rights = f"{Role(holder.role).label}, {'із правом' if holder.can_sign else 'без права'} підпису"
    return f"{rights}, лише філія «{holder.branch}»" if holder.branch else rights


def check_branch(consumer: Consumer, *, role: str, branch: str) -> None:
    if branch and role not in BRANCH_ROLES:
        message = "Філією можна обмежити лише енергетика або спостерігача."
        raise ValidationError(message, "branch_role")
    if branch and branch not in list_branches(consumer):
        raise ValidationError(f"У компанії немає об’єктів філії «{branch}».", "no_branch")


def lock_people(consumer: Consumer, *, by: User | None = None) -> None:
    """Changes to one company's people take turns, and `by` must still be its owner in theirs."""
    lock(f"people:{consumer.pk}")
    if by and not by.is_staff:
        require(consumer.memberships.filter(user=by).first(), Action.MANAGE_PEOPLE)


def note_grant(consumer: Consumer, *, by: User | None, text: str) -> None:
    """Logs a grant of rights. Staff need a permission of their own, and the company is told."""
    entry = record(user=by, consumer=consumer, text=text)
    if by is None or may(consumer.memberships.filter(user=by).first(), Action.MANAGE_PEOPLE):
        return
    if not by.has_perm(GRANT_ACCESS):
        raise ValidationError("Ваша роль не дозволяє давати доступ до кабінету.", "forbidden")
    # A notice belongs to a contract, but goes to the whole company, so one is enough.
    if contract := consumer.contracts.order_by("end_date", "pk").last():
        key, values = f"access:{entry.pk}", {"what": text}
        draft = Draft(event=ACCESS_GRANTED, contract_id=contract.pk, key=key, values=values)
        enqueue([draft], day=timezone.localdate())


@transaction.atomic
def change_member(
    member: Membership, *, role: str, can_sign: bool, branch: str = "", by: User
) -> None:
    member = _locked(member, by)
    if (member.role, member.can_sign, member.branch) == (role, can_sign, branch):
        return
    check_branch(member.consumer, role=role, branch=branch)
    if role != Role.OWNER:
        _step_down(member)
    before = describe_rights(member)
    member.role, member.can_sign, member.branch = role, can_sign, branch
    member.save()
    if branch:
        member.feeds.all().delete()  # A calendar's link shows sums with no sign-in.
        _withdraw_mail(member)
    text = f"Змінено права {member.user.email}: {describe_rights(member)} (було: {before})"
    note_grant(member.consumer, by=by, text=text)


@transaction.atomic
def remove_member(member: Membership, *, by: User) -> None:
    member = _locked(member, by)
    _step_down(member)
    member.delete()
    _withdraw_mail(member)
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


def _withdraw_mail(member: Membership) -> None:
    contract_ids = member.consumer.contracts.values_list("pk", flat=True)
    withdraw_from(email=member.user.email, phone=member.user.phone, contract_ids=list(contract_ids))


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
