"""The pages of a trial close: the totals of all contracts, and the documents behind them."""

from datetime import date

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from billing.admin.dry_run import CONTRACTS_ON_A_PAGE, page_context
from billing.admin.pages import staff_page
from billing.run.dry_run import contracts_for_dry_run
from billing.run.dry_run_totals import DryRunTotals
from contracts.rules import Rules, load_rules

CONTRACTS_IN_A_REQUEST = 500
UNFINISHED = "trial_close"  # in the session


def trial_page(request: HttpRequest) -> HttpResponse:
    """Reloads itself until every contract is counted. Opened again, it counts afresh."""
    rules = load_rules()
    day, kept = _trial_day(rules), request.session.pop(UNFINISHED, None)
    trial = DryRunTotals(day=day, started_at=timezone.now())
    if "continue" in request.GET:
        trial = DryRunTotals.model_validate(kept) if kept else trial
        if not kept or trial.day != day:
            return redirect(request.path)
    ids = contracts_for_dry_run(day, rules)
    trial.advance(ids, most=CONTRACTS_IN_A_REQUEST)
    total = trial.contract_count + sum(pk > trial.last_id for pk in ids)
    response = staff_page(
        request, "trial", title="Пробне закриття місяця", trial=trial, total=total
    )
    if not trial.is_finished:
        request.session[UNFINISHED] = trial.model_dump(mode="json")
        response["Refresh"] = f"0; url={request.path}?continue"
    return response


def trial_documents_page(request: HttpRequest) -> HttpResponse:
    rules = load_rules()
    day = _trial_day(rules)
    pages = Paginator(contracts_for_dry_run(day, rules), CONTRACTS_ON_A_PAGE)
    context = page_context(pages.get_page(request.GET.get("page")), day)
    return staff_page(request, "rehearsal", title="Документи пробного закриття", **context)


def _trial_day(rules: Rules) -> date:
    """Before the closing day, a trial shows what that day's run would do."""
    today = timezone.localdate()
    return max(today, today.replace(day=rules.settings.close_day))
