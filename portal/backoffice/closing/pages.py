"""The pages of a month's close: what is missing, a trial, and the start of the run."""

from datetime import date, datetime

from django.conf import settings
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, reverse
from django.utils import timezone

from billing.admin.fines import ContractForm
from billing.admin.pages import staff_page, staff_route
from billing.models import Run
from billing.models.progress import STALLED_AFTER
from billing.reports.turnover import turnover_charts
from billing.run.daily import run_contract
from billing.run.missing_data import missing_data, sites_without_meter_data
from billing.run.progress import recent_months
from contracts.models import Contract
from contracts.rules import load_rules
from core.admin_tools import ReadOnlyAdmin
from core.hours import add_months, month_of
from portal.backoffice.closing.dry_run import trial_documents_page, trial_page
from portal.tasks import ask_for_run

SITES_ON_A_PAGE = 100
REFRESH_SECONDS = "3"
ASKED_AT = "run_asked_at"  # in the session


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    list_display = ("date", "started_at", "finished_at", "contract_count")
    ordering = ("-date",)

    def get_urls(self) -> list[URLPattern]:
        return [
            staff_route("missing/", missing_page, "missing_data", "billing.view_billingmonth"),
            staff_route("trial/", trial_page, "trial_close", "billing.view_document"),
            staff_route(
                "trial/documents/", trial_documents_page, "trial_documents", "billing.view_document"
            ),
            staff_route("start/", start_page, "start_run", "billing.change_run"),
            staff_route("progress/", progress_page, "run_progress", "billing.view_run"),
            staff_route("charts/", charts_part, "charts", "billing.view_demand"),
            *super().get_urls(),
        ]


def missing_page(request: HttpRequest) -> HttpResponse:
    months = recent_months(timezone.localdate())
    month = next((m for m in months if f"{m:%Y-%m}" == request.GET.get("month")), months[0])
    sites = sites_without_meter_data(month).select_related("contract__consumer")
    return staff_page(
        request,
        "missing",
        title="Яких даних бракує",
        months=months,
        month=month,
        gaps=missing_data(month, load_rules()),
        page=Paginator(sites.order_by("pk"), SITES_ON_A_PAGE).get_page(request.GET.get("page")),
    )


def start_page(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    form = ContractForm(request.POST if "one" in request.POST else None, initial=request.GET.dict())
    if form.is_valid():
        return _run_one(request, form.cleaned_data["contract"], today)
    if "all" in request.POST:
        try:
            return _run_all(request)
        except ValidationError as refusal:
            messages.error(request, refusal.message)
    rules = load_rules()
    closable = rules.latest_closable_month(today)
    return staff_page(
        request,
        "start_run",
        title="Запустити розрахунок",
        form=form,
        closable=closable,
        is_early=closable < add_months(month_of(today), -1),
        close_day=rules.settings.close_day,
    )


def progress_page(request: HttpRequest) -> HttpResponse:
    now, run = timezone.now(), Run.objects.order_by("date").last()
    asked = request.session.get(ASKED_AT)
    asked_at = datetime.fromisoformat(asked) if asked else None
    is_queued = asked_at is not None and (run is None or run.started_at < asked_at)
    is_going = run is not None and run.is_going(now)
    waiting = len(run.waiting_batches) * settings.BATCH_SIZE if run else 0
    done = max(run.contract_count - waiting, 0) if run else 0
    state = {"run": run, "done": done, "is_queued": is_queued, "is_going": is_going}
    response = staff_page(request, "run_progress", title="Хід розрахунку", **state)
    if is_going or (is_queued and asked_at and now - asked_at < STALLED_AFTER):
        response["Refresh"] = REFRESH_SECONDS
    return response


def charts_part(request: HttpRequest) -> HttpResponse:
    context = {"charts": turnover_charts(timezone.localdate())}
    return TemplateResponse(request, "admin/billing/charts.html", context)


def _run_all(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    ask_for_run(now=now)
    request.session[ASKED_AT] = now.isoformat()
    return redirect("admin:billing_run_progress")


def _run_one(request: HttpRequest, contract: Contract, today: date) -> HttpResponse:
    issued, is_whole = run_contract(contract, today=today)
    admin.site.get_model_admin(Contract).log_change(request, contract, "Запущено розрахунок")
    holds = list(contract.holds.order_by("month"))
    count = f"Видано документів: {issued}."
    if not is_whole:
        messages.error(
            request,
            f"{contract}: розрахунок не завершено через збій, тож платежі чи документи можуть бути"
            f" враховані не всі. Повідомте адміністратора. {count}",
        )
    elif holds:
        messages.warning(request, f"{contract}: частину розрахунку затримано. {count}")
    else:
        messages.success(request, f"{contract} розраховано. {count}")
    for hold in holds:
        messages.warning(request, f"Затримано {hold}")
    own = {"contract__id__exact": contract.pk}
    return redirect(reverse("admin:billing_document_changelist", query=own))
