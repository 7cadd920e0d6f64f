from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.http import require_POST

from contracts import invitations
from contracts.access import Action
from contracts.models import Contract, Invitation
from contracts.people import change_member, remove_member
from contracts.people_forms import InvitationForm, RightsForm
from portal.cabinet.guard import CabinetRequest, contract_page

owners_page = contract_page(reads=Action.MANAGE_PEOPLE, writes=Action.MANAGE_PEOPLE)


@owners_page
def people(request: CabinetRequest, contract: Contract) -> HttpResponse:
    consumer, now = contract.consumer, timezone.now()
    form = InvitationForm(request.POST or None, initial={"role": "viewer"}, consumer=consumer)
    if form.is_valid():
        try:
            made = invitations.invite(
                consumer=consumer, by=request.user, now=now, **form.cleaned_data
            )
        except ValidationError as refusal:
            form.add_error("branch" if refusal.code == "branch_role" else "email", refusal)
        else:
            _report_mail(request, made)
            return redirect("cabinet:people", contract.pk)
    context = {
        "form": form,
        "now": now,
        "members": consumer.memberships.select_related("user").order_by("pk"),
        "invitations": consumer.invitations.filter(status=Invitation.Status.OPEN).order_by("pk"),
    }
    return render(request, "cabinet/people.html", context)


@owners_page
def member(request: CabinetRequest, contract: Contract, member_id: int) -> HttpResponse:
    person = get_object_or_404(contract.consumer.memberships, pk=member_id)
    initial = {"role": person.role, "can_sign": person.can_sign, "branch": person.branch}
    form = RightsForm(request.POST or None, initial=initial, consumer=contract.consumer)
    if form.is_valid():
        try:
            change_member(person, by=request.user, **form.cleaned_data)
        except ValidationError as refusal:
            form.add_error(None, refusal)
        else:
            messages.success(request, f"Права для {person.user.email} збережено.")
            is_self = person.user == request.user  # and so perhaps an owner no longer
            return redirect("cabinet:settings" if is_self else "cabinet:people", contract.pk)
    return render(request, "cabinet/people_member.html", {"member": person, "form": form})


@owners_page
@require_POST
def remove(request: CabinetRequest, contract: Contract, member_id: int) -> HttpResponse:
    person = get_object_or_404(contract.consumer.memberships, pk=member_id)
    try:
        remove_member(person, by=request.user)
    except ValidationError as refusal:
        messages.error(request, refusal.message)
    else:
        messages.success(request, f"Доступ для {person.user.email} закрито.")
        if person.user == request.user:
            return redirect("cabinet:start")
    return redirect("cabinet:people", contract.pk)


@owners_page
@require_POST
def resend(request: CabinetRequest, contract: Contract, invitation_id: int) -> HttpResponse:
    invitation = get_object_or_404(contract.consumer.invitations, pk=invitation_id)
    try:
        invitations.resend(invitation, by=request.user, now=timezone.now())
    except ValidationError as refusal:
        messages.error(request, refusal.message)
    else:
        _report_mail(request, invitation)
    return redirect("cabinet:people", contract.pk)


@owners_page
@require_POST
def revoke(request: CabinetRequest, contract: Contract, invitation_id: int) -> HttpResponse:
    invitation = get_object_or_404(contract.consumer.invitations, pk=invitation_id)
    try:
        invitations.revoke(invitation, by=request.user)
    except ValidationError as refusal:
        messages.error(request, refusal.message)
    else:
        messages.success(request, f"Запрошення для {invitation.email} відкликано.")
    return redirect("cabinet:people", contract.pk)


def _report_mail(request: CabinetRequest, invitation: Invitation) -> None:
    if invitation.is_sent:
        messages.success(request, f"Запрошення надіслано на {invitation.email}.")
    else:
        advice = "Запрошення збережено, але лист не вдалося надіслати. Спробуйте трохи згодом."
        messages.warning(request, advice)


urlpatterns = [
    path("settings/people/", people, name="people"),
    path("settings/people/<int:member_id>/", member, name="member"),
    path("settings/people/<int:member_id>/remove/", remove, name="member_remove"),
    path("settings/invitations/<int:invitation_id>/resend/", resend, name="invitation_resend"),
    path("settings/invitations/<int:invitation_id>/revoke/", revoke, name="invitation_revoke"),
]
