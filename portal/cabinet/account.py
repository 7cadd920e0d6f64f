from io import BytesIO

from django import forms
from django.core.paginator import Paginator
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from accounting.tax.registration import attach_tax_documents
from billing.models import Purse
from billing.queries import get_account, sum_dues, sum_holdings
from billing.reports.periods import PeriodForm
from billing.reports.statements import Statement, build_statement, list_payments
from contracts.models import Contract
from core.hours import add_months, month_of
from portal.cabinet.guard import CabinetRequest, contract_page
from tables.writing import Value, write_xlsx

PAGE_SIZE = 20
MONTHS_BY_DEFAULT = 6
HEADINGS = ("Дата", "Операція", "Зміст", "Нараховано, грн", "Зараховано, грн", "Сальдо, грн")


class StatementForm(PeriodForm):
    purse = forms.ChoiceField(label="Розрахунки", choices=Purse.choices)
    field_order = ("purse",)


def _form(request: CabinetRequest) -> StatementForm:
    today = timezone.localdate()
    first_day = add_months(month_of(today), 1 - MONTHS_BY_DEFAULT)
    usual = {"purse": Purse.ENERGY, "first_day": first_day, "last_day": today}
    return StatementForm({name: request.GET.get(name) or value for name, value in usual.items()})


@contract_page()
def account(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    form = _form(request)
    statement = build_statement(contract, **form.cleaned_data) if form.is_valid() else None
    if statement and request.GET.get("format") == "xlsx":
        return _workbook(contract, statement)
    context = {
        "form": form,
        "statement": statement,
        "account": get_account(contract),
        "holdings": sum_holdings(contract),
        "dues": sum_dues(contract, today=timezone.localdate()),
    }
    return render(request, "cabinet/account.html", context)


def _workbook(contract: Contract, statement: Statement) -> FileResponse:
    first, last = statement.first_day, statement.last_day
    whose = f"{contract.consumer}, {contract}, {Purse(statement.purse).label}"
    signs = "Плюс — на користь споживача, мінус — борг"
    rows: list[tuple[Value, ...]] = [
        (first, "Сальдо на початок", whose, None, None, statement.opening),
        *(
            (row.date, row.title, row.note, row.debit or None, row.credit or None, row.balance)
            for row in statement.rows
        ),
        (None, "Обороти за період", None, statement.debit, statement.credit, None),
        (last, "Сальдо на кінець", signs, None, None, statement.closing),
    ]
    out = BytesIO()
    write_xlsx(out, HEADINGS, rows, title="Виписка")
    out.seek(0)
    name = f"vypyska-{statement.purse}-{first}-{last}.xlsx"
    return FileResponse(out, as_attachment=True, filename=name)


@contract_page()
def payments(request: CabinetRequest, contract: Contract) -> HttpResponse:
    page = Paginator(list_payments(contract), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(
        request, "cabinet/payments.html", {"page": page, "funds": attach_tax_documents(page)}
    )


urlpatterns = [
    path("account/", account, name="account"),
    path("account/payments/", payments, name="payments"),
]
