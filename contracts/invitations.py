"""Joining a company by a link that is mailed, works once and expires."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse

from contracts.activity import record
from contracts.models import Consumer, Invitation, Membership, User
from contracts.people import check_branch, describe_rights, lock_people, note_grant
from core.database import lock
from notices.mail.personal import send_now

LIFETIME = timedelta(days=7)
RESEND_PAUSE = timedelta(minutes=1)  # a double click must not kill the link just mailed
MOST_OPEN = 50

Status = Invitation.Status


@transaction.atomic
def invite(
    *,
    consumer: Consumer,
    email: str,
    role: str,
    can_sign: bool,
    branch: str = "",
    by: User | None,
    now: datetime,
) -> Invitation:
    """The mail leaves once the transaction commits; `is_sent` then tells whether it did."""
    lock_people(consumer, by=by)
    email, waiting = email.strip().lower(), consumer.invitations.filter(status=Status.OPEN)
    if consumer.memberships.filter(user__email__iexact=email).exists():
        raise ValidationError("Ця людина вже має доступ до кабінету.", "member")
    waiting.filter(email=email, expires_at__lte=now).update(status=Status.REVOKED)
    if waiting.filter(email=email).exists():
        raise ValidationError(
            "Цю адресу вже запрошено. Запрошення можна надіслати ще раз або відкликати.", "invited"
        )
    if waiting.count() >= MOST_OPEN:
        raise ValidationError("Забагато неприйнятих запрошень. Відкличте зайві.", "too_many")
    check_branch(consumer, role=role, branch=branch)
    invitation = Invitation(
        consumer=consumer, email=email, role=role, can_sign=can_sign, branch=branch
    )
    _issue(invitation, by, now)
    note_grant(consumer, by=by, text=f"Запрошено {email}: {describe_rights(invitation)}")
    return invitation


@transaction.atomic
def resend(invitation: Invitation, *, by: User, now: datetime) -> None:
    """Mails a new link, and the old one stops working."""
    _lock_open(invitation, by)
    if invitation.is_sent and now < invitation.expires_at - LIFETIME + RESEND_PAUSE:
        raise ValidationError("Лист щойно надіслано. Повторити можна за хвилину.", "too_soon")
    _issue(invitation, by, now)
    note_grant(invitation.consumer, by=by, text=f"Повторно запрошено {invitation.email}")


@transaction.atomic
def mail_again(invitation: Invitation, *, now: datetime) -> None:
    """For a letter that never left. Its secret was not kept, so the link is a new one."""
    lock_people(invitation.consumer)
    invitation.refresh_from_db()
    if invitation.status == Status.OPEN and not invitation.is_sent:
        _issue(invitation, invitation.invited_by, now)


@transaction.atomic
def revoke(invitation: Invitation, *, by: User) -> None:
    _lock_open(invitation, by)
    invitation.status = Status.REVOKED
    invitation.save()
    text = f"Відкликано запрошення для {invitation.email}"
    record(user=by, consumer=invitation.consumer, text=text)


def find_invitation(secret: str, *, now: datetime) -> Invitation | None:
    found = Invitation.objects.select_related("consumer").filter(digest=_digest(secret)).first()
    return found if found and found.is_usable(now) else None


def account_invited(invitation: Invitation) -> User | None:
    return User.objects.filter(email__iexact=invitation.email).first()


@transaction.atomic
def accept(secret: str, *, user: User, now: datetime) -> Membership:
    """For a person who has signed in. Nothing of their account changes."""
    invitation = _claim(secret, now)
    if user != account_invited(invitation):
        raise ValidationError("Це запрошення надіслано на іншу адресу.", "other_address")
    return _join(invitation, user)


@transaction.atomic
def accept_as_newcomer(secret: str, *, name: str, password: str, now: datetime) -> Membership:
    invitation = _claim(secret, now)
    lock(f"account:{invitation.email}")  # two companies may have invited the same newcomer
    if account_invited(invitation):
        raise ValidationError("Ця адреса вже має обліковий запис. Увійдіть у нього.", "has_account")
    return _join(invitation, User.objects.create_user(invitation.email, password, name=name))


def _claim(secret: str, now: datetime) -> Invitation:
    if seen := find_invitation(secret, now=now):
        lock_people(seen.consumer)
    if invitation := find_invitation(secret, now=now):  # it may have changed while we waited
        return invitation
    raise ValidationError("Це запрошення вже не діє.", "unusable")


def _join(invitation: Invitation, user: User) -> Membership:
    invitation.status = Status.ACCEPTED
    invitation.save()
    rights = {name: getattr(invitation, name) for name in ("role", "can_sign", "branch")}
    member, _ = invitation.consumer.memberships.get_or_create(user=user, defaults=rights)
    text = f"Прийнято запрошення: {describe_rights(member)}"
    record(user=user, consumer=invitation.consumer, text=text)
    return member


def _lock_open(invitation: Invitation, by: User) -> None:
    lock_people(invitation.consumer, by=by)
    invitation.refresh_from_db()
    if invitation.status != Status.OPEN:
        raise ValidationError(f"Це запрошення вже {invitation.get_status_display()}.", "closed")


def _issue(invitation: Invitation, by: User | None, now: datetime) -> None:
    secret = secrets.token_hex(24)
    invitation.digest, invitation.expires_at = _digest(secret), now + LIFETIME
    invitation.invited_by, invitation.is_sent = by, False
    invitation.save()
    transaction.on_commit(lambda: _mail(invitation, secret))


def _mail(invitation: Invitation, secret: str) -> None:
    context = {
        "invitation": invitation,
        "rights": describe_rights(invitation),
        "link": settings.SITE_URL + reverse("cabinet:invitation", args=[secret]),
    }
    invitation.is_sent = send_now(
        to=invitation.email,
        subject=f"Запрошення до кабінету: {invitation.consumer.name}",
        body=render_to_string("contracts/invitation.txt", context),
    )
    same_link = Invitation.objects.filter(digest=invitation.digest)
    same_link.update(is_sent=invitation.is_sent)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
