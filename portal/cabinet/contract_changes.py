"""The pages that change a contract, and those that show what is changing."""

from collections.abc import Callable
from datetime import date
from functools import cache, partial

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from billing.sanctions.fines import quote_leaving_fine
from contracts.access import Action
from contracts.models import Contract
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from core.formats import format_date, format_uah, plural
from core.hours import DAY, add_months, month_of
from lifecycle.changing.new_terms import coming_terms
from lifecycle.changing.requests import DETAILS
from lifecycle.changing.switching import first_free_month, is_cancellable, is_fined, switch_options
from lifecycle.changing.wording import describe_objection
from market.queries import load_rates
from offers.authoring.announced import list_announced_changes
from offers.authoring.description import describe
from portal.cabinet import contract_forms
from portal.cabinet.contract_forms import ChangeForm
from portal.cabinet.guard import CabinetRequest, contract_page

MONTHS_TO_CHOOSE = 4

owners_page = contract_page(reads=Action.CHANGE_CONTRACT, writes=Action.CHANGE_CONTRACT)


@contract_page(writes=Action.CHANGE_CONTRACT)
def changes(request: CabinetRequest, contract: Contract) -> HttpResponse:
    form = contract_forms.CancelForm(contract, request.POST or None)
    if _carried_out(request, form):
        return redirect("cabinet:changes", contract.pk)
    free = first_free_month(contract, timezone.localdate())
    rows = [
        (each, not each.is_by_staff and (each.is_waiting or is_cancellable(each, free_month=free)))
        for each in contract.changes.order_by("-pk")
    ]
    context = {"contract": contract, "rows": rows, "form": form}
    return render(request, "cabinet/changes/list.html", context)


@contract_page(writes=Action.CHANGE_CONTRACT)
def new_terms(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, form = timezone.localdate(), contract_forms.ObjectionForm(contract, request.POST or None)
    if _carried_out(request, form):
        return redirect("cabinet:ending", contract.pk)
    rows = [
        {
            "notice": notice,
            "first_day": change.first_day,
            "differences": change.list_differences(load_rates()),
            "is_open": notice.is_open_on(today),
            "outcome": describe_objection(change, today),
        }
        for notice, change in coming_terms(load_agreement(contract, load_rules()), today=today)
    ]
    context = {"contract": contract, "rows": rows, "form": form, "today": today}
    return render(request, "cabinet/changes/terms.html", context)


@owners_page
def switch(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, agreement = timezone.localdate(), load_agreement(contract, load_rules())
    label, rows = cache(partial(_month_label, agreement, today)), []
    catalogue = agreement.rules.catalogue
    for option in switch_options(agreement, today=today):
        version = option.version
        later = catalogue.versions_after(version)
        months = _months(contract, option.earliest_month, label)
        for month in months:
            if any(each.valid_from <= month for each in later):
                months[month] += ", уже за зміненими умовами"
        data = request.POST if request.POST.get("offer") == version.offer.code else None
        seen = [version, *later][-1].pk
        form = contract_forms.SwitchForm(contract, data, option=option, months=months, seen=seen)
        if _carried_out(request, form):
            return redirect("cabinet:changes", contract.pk)
        rows.append(
            {
                "option": option,
                "form": form,
                "months": months,
                "sections": describe(version.terms),
                "changes": list_announced_changes(catalogue, version),
            }
        )
    present = agreement.version(month_of(max(today, agreement.subscriptions[-1].start_date)))
    context = {"contract": contract, "rows": rows, "fine": present.terms.leaving_fine}
    return render(request, "cabinet/changes/switch.html", context)


@owners_page
def add_site(request: CabinetRequest, contract: Contract) -> HttpResponse:
    initial = contract.sites.values("region", "operator", "voltage_class").last()
    form = contract_forms.AddSiteForm(contract, request.POST or None, initial=initial)
    return _ask(request, form, "Додати об’єкт")


@owners_page
def remove_site(request: CabinetRequest, contract: Contract) -> HttpResponse:
    form = contract_forms.RemoveSiteForm(contract, request.POST or None)
    note = "Інші об’єкти залишаться в договорі. Спожите до останнього дня ввійде в акт за місяць."
    return _ask(request, form, "Вилучити об’єкт", note)


@owners_page
def details(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    initial = {name: getattr(contract.consumer, name) for name in DETAILS} | {"changed_date": today}
    form = contract_forms.DetailsForm(contract, request.POST or None, initial=initial)
    terms = load_agreement(contract, load_rules()).version(month_of(today)).terms.contract
    periods = {
        "реквізитів": terms.details_report_days,
        "податкового статусу": terms.tax_status_report_days,
    }
    notes = [
        f"Про зміну {what} повідомляють протягом {days} {plural(days, 'дня', 'днів', 'днів')}."
        for what, days in periods.items()
        if days is not None
    ]
    notes.append("Уже видані документи залишаться з попередніми даними.")
    return _ask(request, form, "Нові реквізити або податковий статус", " ".join(notes))


def _ask(request: CabinetRequest, form: ChangeForm, title: str, note: str = "") -> HttpResponse:
    if _carried_out(request, form):
        return redirect("cabinet:changes", form.contract.pk)
    context = {"contract": form.contract, "form": form, "title": title, "note": note}
    return render(request, "cabinet/changes/form.html", context)


def _carried_out(request: CabinetRequest, form: ChangeForm) -> bool:
    if not form.is_valid():
        return False
    try:
        messages.success(request, form.carry_out(user=request.user, today=timezone.localdate()))
    except ValidationError as refusal:
        form.add_error(None, refusal.messages)
    return not form.errors


def _months(contract: Contract, first: date, label: Callable[[date], str]) -> dict[date, str]:
    months = (add_months(first, ahead) for ahead in range(MONTHS_TO_CHOOSE))
    return {month: label(month) for month in months if month <= (contract.end_date or month)}


def _month_label(agreement: LoadedContract, today: date, month: date) -> str:
    """The day, with what the switch would cost."""
    if not is_fined(agreement, month):
        return f"{format_date(month)}, без штрафу"
    try:
        quote = quote_leaving_fine(agreement.contract, last_day=month - DAY, today=today)
    except ValidationError:
        return f"{format_date(month)}, штраф поки не можна розрахувати"
    return f"{format_date(month)}, штраф орієнтовно {format_uah(quote.amount if quote else 0)}"


urlpatterns = [
    path("contract/changes/", changes, name="changes"),
    path("contract/new-terms/", new_terms, name="new_terms"),
    path("contract/switch/", switch, name="switch_offer"),
    path("contract/add-site/", add_site, name="add_site"),
    path("contract/remove-site/", remove_site, name="remove_site"),
    path("contract/details/", details, name="report_details"),
]
