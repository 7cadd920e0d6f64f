from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone

from contracts.access import Action
from contracts.models import Contract
from contracts.tokens import create_token, list_tokens, revoke_token
from core.admin_tools import DayField
from portal.cabinet.guard import CabinetRequest, contract_page

PAGE_SIZE = 20

owners_only = contract_page(reads=Action.MANAGE_TOKENS, writes=Action.MANAGE_TOKENS)


class TokenForm(forms.Form):
    name = forms.CharField(label="Назва", max_length=80, help_text="Наприклад: Бухгалтерія")
    expiry_date = DayField(
        label="Діє по",
        required=False,
        help_text="Без дати токен діє, доки його не відкличуть.",
    )
    is_read_only = forms.BooleanField(
        label="Лише читання",
        required=False,
        initial=True,
        help_text="Зніміть позначку, щоб програма подавала прогнози й звіти та погоджувала акти.",
    )


@owners_only
def tokens(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, secret = timezone.localdate(), None
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid() and request.membership:
        try:
            # Shown in this answer alone: a redirect would have to store it somewhere.
            _, secret = create_token(request.membership, today=today, **form.cleaned_data)
            form = TokenForm()
        except ValidationError as refusal:
            form.add_error(None, refusal)
    rows = list_tokens(contract.consumer, today=today)
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cabinet/tokens.html", {"page": page, "form": form, "secret": secret})


@owners_only
def revoke(request: CabinetRequest, contract: Contract, token_id: int) -> HttpResponse:
    token = get_object_or_404(contract.consumer.api_tokens, pk=token_id)
    if request.method == "POST":
        revoke_token(token, user=request.user, now=timezone.now())
        messages.success(request, f"Токен «{token.name}» відкликано.")
    return redirect("cabinet:tokens", contract.pk)


urlpatterns = [
    path("settings/tokens/", tokens, name="tokens"),
    path("settings/tokens/<int:token_id>/revoke/", revoke, name="revoke_token"),
]
