"""Staff manage a company's people through the same operations as its owners."""

from functools import partial
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.utils import timezone

from contracts import invitations, people
from contracts.models import Activity, Consumer, Invitation, Membership
from contracts.people_forms import InvitationForm, RightsForm
from core.admin_tools import Operation, ReadOnlyAdmin, ReadOnlyInline


def _invite(request: Any, consumer: Consumer, data: dict[str, Any]) -> Invitation:
    invitation = invitations.invite(consumer=consumer, by=request.user, now=timezone.now(), **data)
    transaction.on_commit(lambda: _warn_if_unsent(request, invitation))
    return invitation


def _resend(request: Any, invitation: Invitation, data: dict[str, Any]) -> None:
    invitations.resend(invitation, by=request.user, now=timezone.now())
    transaction.on_commit(lambda: _warn_if_unsent(request, invitation))


def _warn_if_unsent(request: Any, invitation: Invitation) -> None:
    if not invitation.is_sent:
        messages.warning(request, "Поштовий сервер не прийняв листа. Надішліть його ще раз.")


def _revoke(request: Any, invitation: Invitation, data: dict[str, Any]) -> None:
    invitations.revoke(invitation, by=request.user)


def _change(request: Any, member: Membership, data: dict[str, Any]) -> None:
    people.change_member(member, by=request.user, **data)


def _remove(request: Any, member: Membership, data: dict[str, Any]) -> Consumer:
    people.remove_member(member, by=request.user)
    return member.consumer


def _is_open(invitation: Invitation) -> bool:
    return invitation.status == Invitation.Status.OPEN


INVITE = Operation(
    name="invite",
    title="Запросити до кабінету",
    perform=_invite,
    form_for=lambda consumer: partial(InvitationForm, consumer=consumer),
    permission=people.GRANT_ACCESS,
    done="Запрошення створено.",
    initial=lambda consumer: (
        {} if consumer.memberships.exists() else {"email": consumer.email, "role": "owner"}
    ),
)


class MembershipInline(ReadOnlyInline):
    model = Membership
    fields = ("user", "consumer", "role", "can_sign", "branch")


@admin.register(Membership)
class MembershipAdmin(ReadOnlyAdmin):
    list_display = ("user", "consumer", "role", "can_sign", "branch")
    list_filter = ("role", "can_sign")
    list_select_related = ("user", "consumer")
    search_fields = ("user__email", "user__name", "consumer__name", "consumer__edrpou")
    operations = (
        Operation(
            name="rights",
            title="Змінити права",
            perform=_change,
            form_for=lambda member: partial(RightsForm, consumer=member.consumer),
            permission=people.GRANT_ACCESS,
            initial=lambda member: {
                "role": member.role,
                "can_sign": member.can_sign,
                "branch": member.branch,
            },
        ),
        Operation(name="remove", title="Закрити доступ", perform=_remove, permission="delete"),
    )


@admin.register(Invitation)
class InvitationAdmin(ReadOnlyAdmin):
    list_display = ("email", "consumer", "role", "status", "is_sent", "expires_at")
    fields = (*list_display, "can_sign", "branch", "invited_by")
    list_filter = ("status", "is_sent")
    list_select_related = ("consumer",)
    search_fields = ("email", "consumer__name", "consumer__edrpou")
    operations = (
        Operation(
            name="resend",
            title="Надіслати ще раз",
            perform=_resend,
            permission=people.GRANT_ACCESS,
            applies_to=_is_open,
        ),
        Operation(name="revoke", title="Відкликати", perform=_revoke, applies_to=_is_open),
    )


@admin.register(Activity)
class ActivityAdmin(ReadOnlyAdmin):
    list_display = ("created_at", "consumer", "user", "text")
    list_select_related = ("consumer", "user")
    search_fields = ("text", "user__email", "consumer__name", "consumer__edrpou")
