"""Refunds, payouts and repayment schedules."""

from typing import Any

from allauth.account.adapter import get_adapter
from allauth.core import context as allauth
from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from billing.models import Account, Document, Purse
from billing.payments.schedules import list_schedules
from billing.queries import get_account
from billing.steps.overpayment import may_ask_for_refund
from billing.transfers import refunds
from billing.transfers.obligations import list_transfers
from contracts.access import Action
from contracts.models import Contract
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import ParsedField
from core.formats import format_date, format_money
from portal.cabinet.guard import CabinetRequest, contract_page
from tables.numbers import Number

PAGE_SIZE = 20


class MoneyForm(forms.Form):
    def carry_out(self, contract: Contract, **who: Any) -> str:
        """Gives the receipt."""
        raise NotImplementedError


class RefundForm(MoneyForm):
    purse = forms.ChoiceField(label="Розрахунки", choices=Purse.choices)
    amount = ParsedField(Number(2), label="Сума, грн")

    def carry_out(self, contract: Contract, **who: Any) -> str:
        refund, is_new = refunds.request_refund(contract, **self.cleaned_data, **who)
        due = format_date(refund.due_date or refund.issued_date)
        taken = "Запит прийнято" if is_new else "Запит на цю суму сьогодні вже прийнято"
        return f"{taken}. Кошти буде перераховано до {due}."


class SurplusForm(MoneyForm):
    surplus = forms.ChoiceField(
        label="Переплату за місяць",
        choices=[(each, each.label) for each in (Account.Surplus.CARRY, Account.Surplus.REFUND)],
        help_text="Прострочений борг за електроенергію погашається першим.",
    )

    def carry_out(self, contract: Contract, **who: Any) -> str:
        refund = self.cleaned_data["surplus"] == Account.Surplus.REFUND
        refunds.choose_surplus(contract, refund=refund, **who)
        return "Вибір збережено. Він діє для місяців, які ще не закрито."


class IbanForm(MoneyForm):
    iban = forms.CharField(label="IBAN", max_length=60, help_text="Один для всіх ваших договорів.")
    password = forms.CharField(
        label="Ваш пароль",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
        help_text="Про зміну рахунку ми повідомимо власників компанії.",
    )

    def carry_out(self, contract: Contract, **who: Any) -> str:
        # As at sign-in, so wrong guesses count towards the same limit.
        credentials = {"email": who["user"].email, "password": self.cleaned_data["password"]}
        if get_adapter().authenticate(allauth.request, **credentials) != who["user"]:
            raise ValidationError({"password": "Неправильний пароль."})
        refunds.set_iban(contract.consumer, iban=self.cleaned_data["iban"], user=who["user"])
        return "Рахунок для виплат збережено."


class CancelForm(MoneyForm):
    refund = forms.IntegerField()

    def carry_out(self, contract: Contract, **who: Any) -> str:
        own = contract.documents.filter(kind=Document.Kind.REFUND)
        if (refund := own.filter(pk=self.cleaned_data["refund"]).first()) is None:
            raise ValidationError("Такого повернення немає.", code="unknown")
        refunds.cancel_refund(refund, **who)
        return "Повернення скасовано."


FORMS = {"refund": RefundForm, "surplus": SurplusForm, "iban": IbanForm, "cancel": CancelForm}


@contract_page(writes=Action.DIRECT_MONEY)
def money_out(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, credit = timezone.localdate(), refunds.free_credit(contract)
    account, purse = get_account(contract), max(credit, key=credit.__getitem__)
    is_carried = account.surplus == Account.Surplus.CARRY
    initial = {
        "purse": purse,
        "amount": format_money(credit[purse]),
        "surplus": account.surplus if is_carried else Account.Surplus.REFUND,
        "iban": contract.consumer.iban,
    }
    action = request.POST.get("action", "")
    shown = {
        n: form(request.POST if n == action else None, initial=initial) for n, form in FORMS.items()
    }
    if action in shown and shown[action].is_valid():
        try:
            receipt = shown[action].carry_out(contract, user=request.user, today=today)
        except ValidationError as error:
            shown[action].add_error(None, error)
        else:
            messages.success(request, receipt)
            return redirect("cabinet:money_out", contract.pk)
    page = Paginator(list_transfers([contract.pk])[::-1], PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    context = {
        "today": today,
        "forms": shown,
        "account": account,
        "credit": credit,
        "may_ask": may_ask_for_refund(load_agreement(contract, load_rules()), today),
        "page": page,
    }
    return render(request, "cabinet/money_out.html", context)


@contract_page()
def schedules(request: CabinetRequest, contract: Contract) -> HttpResponse:
    found = list_schedules(contract, today=timezone.localdate())
    return render(request, "cabinet/schedules.html", {"schedules": found})


urlpatterns = [
    path("account/refunds/", money_out, name="money_out"),
    path("account/schedules/", schedules, name="schedules"),
]
