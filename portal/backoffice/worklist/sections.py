"""The admin's lists and reports, grouped by a clerk's work instead of by Django app."""

from functools import cache
from itertools import zip_longest
from typing import NamedTuple

from django.apps import apps
from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.text import capfirst

from portal.staff.roles import Role

# Pages without a model, by their routes' names: the title, and the right that opens each.
REPORTS = {
    "debts": ("Борги за строками", "billing.view_demand"),
    "register": ("Реєстр документів", "billing.view_document"),
    "rehearsal": ("Очікувані коригування", "billing.view_document"),
    "operators": ("Належить операторам мереж", "billing.view_document"),
    "summary": ("Зведення для звітності", "billing.view_transaction"),
    "workbook": ("Файл для BAS", "billing.view_periodlock"),
    "obligation_register": ("Реєстр перерахувань", "billing.view_obligation"),
    "obligation_taxes": ("Утримані податки", "billing.view_obligation"),
    "requests": ("Реєстр звернень", "billing.view_consumerrequest"),
    "limits": ("Залишки сум і обсягів", "contracts.view_amendment"),
    "position": ("Позиція", "portfolio.view_takenposition"),
    "review": ("Прогноз і факт", "portfolio.view_takenposition"),
    "margin": ("Маржа", "portfolio.view_margin"),
}
RECORDS = "Службові записи"  # takes every model that is not named here
SECTIONS = {
    "Звіти": "debts register rehearsal operators summary margin limits requests",
    "Закриття місяця": (
        "upload hold release estimatedclose billingmonth run sharedcost idlecost exportexcess"
    ),
    "Споживачі й договори": (
        "consumer contract site subscription application applicationsite contractchange ending"
        " termsnotice amendment"
    ),
    "Документи й санкції": (
        "document reissue remark fine latechargeproposal othercharge disconnectionwarning debtclaim"
    ),
    "Гроші": (
        "payment account demand obligation paymentorder outgoingreview outgoingpayment"
        " repaymentschedule transaction openingbalance rememberedpayer"
        " bankalert statementmapping obligation_register obligation_taxes"
    ),
    "Обсяги": ("meterdata meterreading meter meterreport outage forecast profile"),
    "Портфель": "position review portfoliopurchase purchase purchaseschedule takenposition",
    "Бухгалтерія": (
        "taxdocument workbook periodlock reconciliationbatch accountingsettings taxmethod"
    ),
    "Обмін документами": "dispatch bundle unsignedact exchangesettings",
    "Ціни й пропозиції": "offer offerversion rate dayaheadprices imbalanceprices tariffchange feed",
    "Повідомлення": "consumerrequest broadcast notice delivery wording",
    "Налаштування й доступ": (
        "supplier billingsettings pricecaps calendarday user group membership invitation activity"
        " auditentry"
    ),
}
# What each job opens most, the most needed first.
DESKS = {
    Role.BILLING: (
        "contract document hold consumer site meterdata forecast amendment fine offer rate"
        " register rehearsal"
    ),
    Role.PAYMENTS: (
        "payment debts account obligation upload paymentorder outgoingreview disconnectionwarning"
        " repaymentschedule debtclaim"
    ),
    Role.ACCOUNTANT: (
        "taxdocument workbook periodlock bundle dispatch unsignedact register operators summary"
        " obligation_taxes document debts debtclaim reconciliationbatch"
    ),
    Role.TRADER: "position portfoliopurchase review forecast outage dayaheadprices upload",
    Role.DIRECTOR: "margin summary debts review position limits contract",
    Role.SUPPORT: "consumerrequest consumer contract document delivery broadcast user invitation",
    Role.ACCESS: "consumer membership invitation",
    Role.READ_ONLY: "consumer contract document payment debts register",
}
DESK_LINKS = 14  # so that the first page has at most 25, with its header and its buttons


class Link(NamedTuple):
    name: str
    url: str


def find_links(request: HttpRequest) -> dict[str, Link]:
    """Only what the user may open. Django's own list of apps takes several times as long."""
    lists = {
        model.__name__.lower(): link
        for model in apps.get_models()
        if admin.site.is_registered(model) and (link := _link(request, model))
    }
    return lists | {
        name: Link(title, reverse(f"admin:billing_{name}"))
        for name, (title, right) in REPORTS.items()
        if request.user.has_perm(right)
    }


def arrange_desks(request: HttpRequest) -> dict[str, list[Link]]:
    """With several jobs, the first few links of each. With no role, every job counts."""
    left, groups = find_links(request), set(request.user.groups.values_list("name", flat=True))
    own = [] if request.user.is_superuser else [role for role in DESKS if role in groups]
    roles = own or [role for role in DESKS if role not in (Role.ACCESS, Role.READ_ONLY)]
    desks: dict[str, list[Link]] = {role.value: [] for role in roles}
    for names in zip_longest(*(DESKS[role].split() for role in roles)):
        for role, name in zip(roles, names, strict=True):
            if name in left and sum(map(len, desks.values())) < DESK_LINKS:
                desks[role].append(left.pop(name))
    return {title: links for title, links in desks.items() if links}


def sections_page(request: HttpRequest) -> HttpResponse:
    left = find_links(request)
    grouped = {
        title: [left.pop(name) for name in names.split() if name in left]
        for title, names in SECTIONS.items()
    }
    grouped[RECORDS] = sorted(left.values())
    context = {"title": "Усі розділи", "sections": {k: v for k, v in grouped.items() if v}}
    return TemplateResponse(
        request, "admin/sections.html", admin.site.each_context(request) | context
    )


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
