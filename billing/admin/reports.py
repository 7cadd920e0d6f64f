"""Staff's report pages. Each needs the right to view the rows that it is made of."""

from collections import defaultdict
from decimal import Decimal
from itertools import chain
from typing import Any

from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_list_or_404, get_object_or_404
from django.urls import URLPattern
from django.utils import timezone

from billing.admin.pages import download_table, figures_table, report_page, staff_route
from billing.reports import debts, register, requests, site_lines
from billing.reports.periods import last_whole, period_form, year_so_far
from billing.reports.reconciliation import TITLE, reconcile_contracts
from billing.reports.reconciliation_files import FORMATS, download
from contracts.models import Contract
from core.database import snapshot
from core.formats import format_date
from tables.writing import Value

PAGE_SIZE = 100


def report_urls() -> list[URLPattern]:
    return [
        staff_route("debts/", debts_page, "debts", "billing.view_demand"),
        staff_route("register/", register_page, "register", "billing.view_document"),
        staff_route("operators/", operators_page, "operators", "billing.view_document"),
        staff_route("requests/", requests_page, "requests", "billing.view_consumerrequest"),
        staff_route(
            "reconciliation/<int:contract_id>/",
            reconciliation_page,
            "reconciliation",
            *("contracts.view_contract", "billing.view_transaction"),
        ),
        staff_route(
            "reconciliation/consumer/<int:consumer_id>/",
            consumer_reconciliation_page,
            "consumer_reconciliation",
            *("contracts.view_contract", "billing.view_transaction"),
        ),
    ]


@snapshot()
def debts_page(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    found, totals = debts.debts(today), debts.debt_totals(today)
    if request.GET.get("format") == "xlsx":
        footer = [("Разом", None, None, label, *sums) for label, sums in totals]
        rows = chain(debts.labelled(found.iterator()), footer)
        return download_table(f"borhy-{today}", "Борги за строками", debts.COLUMNS.values(), rows)
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    return report_page(
        request,
        f"Борги за строками на {format_date(today)}",
        hint="Несплачені рахунки, у гривнях, за днями прострочення. Найбільші — вгорі.",
        totals=figures_table(
            ["", *debts.FIGURES.values()], [(name, *sums) for name, sums in totals]
        ),
        # One column says whose debt it is, so that the figures fit a laptop's screen.
        rows=figures_table(
            ["Споживач і договір", *debts.FIGURES.values()],
            (
                (f"{name}, код {code} · договір № {number} · {purse}", *sums)
                for number, name, code, purse, *sums in debts.labelled(page)
            ),
        ),
        style="debts",
        page=page,
    )


@snapshot()
def register_page(request: HttpRequest) -> HttpResponseBase:
    title = "Реєстр документів"
    form = period_form(request.GET, last_whole(1, timezone.localdate()))
    if not form.is_valid():
        return report_page(request, title, form=form)
    found = register.register(**form.cleaned_data)
    if request.GET.get("format") == "xlsx":
        name = "reiestr-{first_day}-{last_day}".format(**form.cleaned_data)
        rows = register.register_rows(found.iterator(), labelled=True)
        return download_table(name, title, register.COLUMNS.values(), rows)
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    headings = ["Вид", "Документів", "кВт·год", *register.MONEY.values()]
    return report_page(
        request,
        title,
        form=form,
        hint="Документи за своєю датою, суми в гривнях.",
        totals=figures_table(headings, register.register_totals(**form.cleaned_data)),
        rows=figures_table(register.COLUMNS.values(), register.register_rows(page, labelled=True)),
        page=page,
    )


@snapshot()
def operators_page(request: HttpRequest) -> HttpResponseBase:
    title, headings = site_lines.OPERATORS_TITLE, site_lines.OPERATOR_COLUMNS.values()
    form = period_form(request.GET, last_whole(1, timezone.localdate()))
    if not form.is_valid():
        return report_page(request, title, form=form)
    rows = list(site_lines.list_operator_rows(**form.cleaned_data, labelled=True))
    if request.GET.get("format") == "xlsx":
        name = "operatory-{first_day}-{last_day}".format(**form.cleaned_data)
        return download_table(name, title, headings, rows)
    owed: dict[Value, Any] = defaultdict(Decimal)
    for _, _, operator, *_, net in rows:
        owed[operator or "Оператор системи передачі"] += net
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    return report_page(
        request,
        title,
        form=form,
        hint="Передача й розподіл, що ввійшли в акти за ці місяці, з усіма коригуваннями."
        " Того, що споживачі сплачують операторам самі, і ще не закритих місяців тут немає.",
        totals=figures_table(["Оператор", "Без ПДВ, грн"], owed.items()),
        rows=figures_table(headings, page),
        page=page,
    )


@snapshot()
def requests_page(request: HttpRequest) -> HttpResponseBase:
    title, today = "Реєстр звернень", timezone.localdate()
    form = period_form(request.GET, year_so_far(today))
    if not form.is_valid():
        return report_page(request, title, form=form)
    found = requests.find_received(**form.cleaned_data)
    if request.GET.get("format") == "xlsx":
        name = "zvernennia-{first_day}-{last_day}".format(**form.cleaned_data)
        rows = requests.list_register_rows(found, today=today, labelled=True)
        return download_table(name, title, requests.COLUMNS.values(), rows)
    return report_page(
        request,
        title,
        form=form,
        hint="Звернення за датою отримання. Кожне з них, зі змістом і відповіддю, є у файлі XLSX.",
        totals=figures_table(requests.TOTALS, requests.count_by_topic(found, today=today)),
    )


def reconciliation_page(request: HttpRequest, contract_id: int) -> HttpResponseBase:
    contract = get_object_or_404(Contract, pk=contract_id)
    return _reconcile(request, [contract], f"{contract}, {contract.consumer}")


def consumer_reconciliation_page(request: HttpRequest, consumer_id: int) -> HttpResponseBase:
    contracts = get_list_or_404(Contract.objects.order_by("number"), consumer=consumer_id)
    return _reconcile(request, contracts, f"{contracts[0].consumer}, усі договори")


def _reconcile(request: HttpRequest, contracts: list[Contract], subtitle: str) -> HttpResponseBase:
    today = timezone.localdate()
    form, act = period_form(request.GET, year_so_far(today)), None
    try:
        if form.is_valid():
            act = reconcile_contracts(contracts, today=today, **form.cleaned_data)
        if act and (extension := request.GET.get("format", "")) in FORMATS:
            return download(act, extension)
    except ValidationError as refusal:
        form.add_error("last_day", refusal)
    return report_page(request, TITLE, subtitle=subtitle, form=form, act=act, formats=FORMATS)
