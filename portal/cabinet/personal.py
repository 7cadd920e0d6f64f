"""Pages about a person rather than a contract: the profile, and accepting an invitation."""

from typing import Any

from allauth.account.utils import perform_login
from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from contracts import invitations
from contracts.models import Invitation, Membership, User
from contracts.people import describe_rights, update_profile
from contracts.queries import contracts_visible_to
from core.admin_tools import ParsedField
from portal.cabinet.guard import CabinetRequest
from portal.cabinet.signin_forms import PASSWORD_ADVICE
from tables import identifiers


class NameForm(forms.Form):
    name = forms.CharField(
        label="Ім’я та прізвище", max_length=255, widget=forms.TextInput({"autocomplete": "name"})
    )


class ProfileForm(NameForm):
    phone = ParsedField(
        identifiers.phone,
        label="Мобільний телефон",
        required=False,
        help_text="Наприклад: 050 123 45 67",
        widget=forms.TextInput({"type": "tel", "autocomplete": "tel"}),
    )


class NewcomerForm(NameForm):
    _secret = forms.PasswordInput({"autocomplete": "new-password"})
    password1 = forms.CharField(
        label="Пароль", help_text=PASSWORD_ADVICE, strip=False, widget=_secret
    )
    password2 = forms.CharField(label="Пароль ще раз", strip=False, widget=_secret)

    def __init__(self, data: Any, email: str) -> None:
        super().__init__(data)
        self.email = email

    def clean_password1(self) -> str:
        validate_password(self.cleaned_data["password1"], User(email=self.email))
        return self.cleaned_data["password1"]

    def clean_password2(self) -> str:
        if self.cleaned_data["password2"] != self.data.get("password1"):
            raise ValidationError("Паролі не збігаються.")
        return self.cleaned_data["password2"]


@never_cache
def profile(request: CabinetRequest) -> HttpResponse:
    user = request.user
    form = ProfileForm(request.POST or None, initial={"name": user.name, "phone": user.phone})
    if form.is_valid():
        update_profile(user, **form.cleaned_data)
        messages.success(request, "Профіль збережено.")
        return redirect("cabinet:profile")
    return render(request, "cabinet/settings_profile.html", {"form": form})


@login_not_required
@never_cache
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    """Opening the link changes nothing, since mail scanners open links too."""
    found = invitations.find_invitation(secret, now=timezone.now())
    if found is None:
        return render(request, "cabinet/people_invitation.html", status=404)
    account, form = invitations.account_invited(found), None
    if request.user.is_anonymous and account is None:
        form = NewcomerForm(request.POST or None, found.email)
    try:
        if form and form.is_valid():
            return _join_as_newcomer(request, secret, form)
        if request.method == "POST" and account and account == request.user:
            joined = invitations.accept(secret, user=account, now=timezone.now())
            return redirect(_welcome(request, joined))
    except ValidationError as refusal:
        messages.error(request, refusal.message)
        return redirect(request.path)
    return _invitation_page(request, found, account, form)


def _invitation_page(
    request: HttpRequest, found: Invitation, account: User | None, form: NewcomerForm | None
) -> HttpResponse:
    context = {
        "invitation": found,
        "rights": describe_rights(found),
        "is_own": account == request.user,
        "form": form,
    }
    return render(request, "cabinet/people_invitation.html", context)


def _join_as_newcomer(request: HttpRequest, secret: str, form: NewcomerForm) -> HttpResponse:
    name, password = form.cleaned_data["name"], form.cleaned_data["password1"]
    member = invitations.accept_as_newcomer(
        secret, name=name, password=password, now=timezone.now()
    )
    return perform_login(request, member.user, redirect_url=_welcome(request, member))


def _welcome(request: HttpRequest, member: Membership) -> str:
    messages.success(request, f"Ви приєдналися до кабінету: {member.consumer.name}.")
    own = contracts_visible_to(member.user, in_part=True).filter(consumer=member.consumer)
    contract = own.order_by("-start_date").first()
    return reverse("cabinet:home", args=[contract.pk]) if contract else reverse("cabinet:start")


urlpatterns = [
    path("profile/", profile, name="profile"),
    path("invitations/<slug:secret>/", invitation, name="invitation"),
]
