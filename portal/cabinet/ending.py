"""The contract's term, leaving it, and what is left to settle."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from contracts import term
from contracts.access import Action
from contracts.models import Contract
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import DayField
from core.formats import format_date
from lifecycle.ending.leaving import LeavingQuote, leave, quote_leaving, stay
from lifecycle.ending.operations import CONSUMER_MAY_WITHDRAW, find_ending
from lifecycle.ending.settlement import left_to_settle
from portal.cabinet.guard import CabinetRequest, contract_page


class LeavingForm(forms.Form):
    last_day = DayField(label="Останній день постачання")
    # Sent only from the page that showed the fine.
    shown_fine = forms.DecimalField(required=False, widget=forms.HiddenInput)


@contract_page(writes=Action.CHANGE_CONTRACT)
def ending(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    context = _standing(contract, today)
    is_posted = request.method == "POST"
    form = LeavingForm(request.POST if is_posted else None, initial=context["initial"])
    if form.is_valid():
        last_day, shown_fine = form.cleaned_data["last_day"], form.cleaned_data["shown_fine"]
        try:
            if shown_fine is None:
                return _confirmation(request, quote_leaving(contract, last_day, today=today))
            return _leave(request, last_day, shown_fine, today)
        except ValidationError as error:
            form.add_error("last_day", ValidationError(error.messages))
    return render(request, "cabinet/ending/page.html", context | {"form": form})


@contract_page(writes=Action.CHANGE_CONTRACT)
def withdrawal(request: CabinetRequest, contract: Contract) -> HttpResponse:
    if request.method == "POST":
        try:
            stay(contract, user=request.user, today=timezone.localdate())
        except ValidationError as error:
            messages.error(request, error.messages[0])
        else:
            messages.success(request, "Повідомлення відкликано. Договір діє далі.")
    return redirect("cabinet:ending", contract.pk)


def _confirmation(request: CabinetRequest, quote: LeavingQuote) -> HttpResponse:
    return render(request, "cabinet/ending/confirm.html", {"quote": quote})


def _leave(request: CabinetRequest, last_day: date, fine: Decimal, today: date) -> HttpResponse:
    leave(request.contract, last_day, shown_fine=fine, user=request.user, today=today)
    messages.success(request, f"Прийнято. Останній день постачання — {format_date(last_day)}.")
    return redirect("cabinet:ending", request.contract.pk)


def _standing(contract: Contract, today: date) -> dict[str, Any]:
    agreement, standing = load_agreement(contract, load_rules()), find_ending(contract)
    earliest = term.earliest_last_day(agreement, today)
    has_ended = (contract.end_date or today) < today
    return {
        "contract": contract,
        "ending": standing,
        "has_ended": has_ended,
        "left": left_to_settle(contract, today=today) if has_ended else [],
        "may_withdraw": standing and standing.reason in CONSUMER_MAY_WITHDRAW,
        "term": term.find_term(agreement, today),
        "to_decline": term.term_to_decline(agreement, today),
        "earliest": earliest,
        "may_leave": earliest < (contract.end_date or date.max) and not has_ended,
        "initial": {"last_day": earliest},
    }


urlpatterns = [
    path("contract/ending/", ending, name="ending"),
    path("contract/ending/withdraw/", withdrawal, name="ending_withdrawal"),
]
