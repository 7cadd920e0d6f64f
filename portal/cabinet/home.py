from dataclasses import dataclass
from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.cache import never_cache

from billing.books.batch import read_book
from billing.documents.payment_file import list_unpaid_invoices
from billing.dunning.deadlines import deadlines_by_contract, deadlines_under
from billing.dunning.warnings import standing_warning
from billing.projections.outlook import project_month
from billing.queries import Dues, dues_by_contract, list_documents, sum_dues, sum_holdings
from billing.sanctions.late_charges import accrued_in
from contracts.models import Contract
from core.exact import ZERO
from portal.cabinet.guard import (
    CabinetRequest,
    contract_page,
    contracts_open_to,
    sees_whole_contract,
)
from portal.cabinet.home_tasks import Errand, errands, list_tasks, upcoming
from portal.cabinet.shell import Shell

LATEST_DOCUMENTS = 3
FIRST_INVOICES = 3
ENDING_DAYS = 60


@dataclass(frozen=True)
class ContractSummary:
    contract: Contract
    dues: Dues
    next_errand: Errand | None


def start(request: HttpRequest) -> HttpResponse:
    if contract := Shell(request).contract:
        return redirect("cabinet:home", contract.pk)
    return render(request, "cabinet/no_contracts.html")


@never_cache
def overview(request: HttpRequest) -> HttpResponse:
    today, whole = timezone.localdate(), contracts_open_to(request).select_related("consumer")
    contracts = list(whole.order_by("consumer__name", "number"))
    if not contracts:
        return redirect("cabinet:start")
    rows = _summaries(contracts, today)
    context = {
        "today": today,
        "rows": rows,
        "total": sum((row.dues.total for row in rows), ZERO),
        "overdue": sum((row.dues.overdue for row in rows), ZERO),
    }
    return render(request, "cabinet/overview.html", context)


def _summaries(contracts: list[Contract], today: date) -> list[ContractSummary]:
    dues = dues_by_contract(contracts, today=today)
    deadlines = deadlines_by_contract(contracts, today=today)
    summaries = []
    for contract in contracts:
        duties = (e for e in errands(contract, deadlines[contract.pk]) if e.is_duty)
        summaries.append(ContractSummary(contract, dues[contract.pk], next(duties, None)))
    return summaries


@contract_page(for_branches=True)
def home(request: CabinetRequest, contract: Contract) -> HttpResponse:
    if not sees_whole_contract(request):
        return redirect("cabinet:forecasts", contract.pk)
    today = timezone.localdate()
    book = read_book(contract, today=today)
    agenda = errands(contract, deadlines_under([book.agreement], today=today)[contract.pk])
    dues = sum_dues(contract, today=today)
    tasks = list_tasks(request, agenda, book.agreement, today=today)
    context = {
        "today": today,
        "dues": dues,
        "invoices": dues.demands[:FIRST_INVOICES],
        "company_unpaid": list_unpaid_invoices(contract.consumer.contracts.all()).count(),
        "holdings": sum_holdings(contract),
        "accrual": accrued_in(book) if dues.overdue else None,
        "is_ending": _is_ending(contract, today),
        "warned": standing_warning(contract, today=today),
        "tasks": tasks,
        "upcoming": upcoming(agenda, tasks, today=today),
        "outlook": project_month(book),
        "documents": list_documents(contract)[:LATEST_DOCUMENTS],
    }
    return render(request, "cabinet/home.html", context)


def _is_ending(contract: Contract, today: date) -> bool:
    """A tender has its last day from the start, and that is no news until it is near."""
    if contract.end_date is None:
        return False
    return not contract.is_public_buyer or (contract.end_date - today).days <= ENDING_DAYS


urlpatterns = [path("", home, name="home")]
