"""The admin's lists, grouped by a clerk's work instead of by Django app."""

from functools import cache
from typing import NamedTuple

from django.apps import apps
from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst

RECORDS = "Службові записи"  # takes every model that is not named here
SECTIONS = {
    "Закриття місяця": (
        "upload hold release estimatedclose billingmonth run sharedcost idlecost exportexcess"
    ),
    "Споживачі й договори": (
        "consumer contract site subscription application applicationsite contractchange ending"
        " termsnotice amendment"
    ),
    "Документи й санкції": (
        "document remark fine latechargeproposal othercharge disconnectionwarning"
    ),
    "Гроші": (
        "payment account demand obligation paymentorder outgoingreview outgoingpayment"
        " repaymentschedule transaction openingbalance rememberedpayer"
        " bankalert statementmapping"
    ),
    "Обсяги": (
        "meterdata meterreading meter meterreport outage forecast purchaseschedule purchase profile"
    ),
    "Бухгалтерія": "taxdocument periodlock accountingsettings taxmethod",
    "Ціни й пропозиції": "offer offerversion rate dayaheadprices imbalanceprices tariffchange feed",
    "Повідомлення": "consumerrequest broadcast notice delivery wording",
    "Налаштування й доступ": (
        "supplier billingsettings pricecaps calendarday user group membership invitation activity"
        " logentry"
    ),
}


class Link(NamedTuple):
    name: str
    url: str


def sections(request: HttpRequest) -> dict[str, list[Link]]:
    """Only what the user may open. Django's own list of apps takes several times as long."""
    left = {
        model.__name__.lower(): link
        for model in apps.get_models()
        if admin.site.is_registered(model) and (link := _link(request, model))
    }
    grouped = {
        title: [left.pop(name) for name in names.split() if name in left]
        for title, names in SECTIONS.items()
    }
    grouped[RECORDS] = sorted(left.values())
    return {title: links for title, links in grouped.items() if links}


def _link(request: HttpRequest, model: type[Model]) -> Link | None:
    pages = admin.site.get_model_admin(model)
    if not pages.has_module_permission(request):
        return None
    if pages.has_view_or_change_permission(request):
        return _link_to(model, "changelist")
    return _link_to(model, "add") if pages.has_add_permission(request) else None


@cache
def _link_to(model: type[Model], page: str) -> Link:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}")
    return Link(str(capfirst(model._meta.verbose_name_plural)), url)
