"""The page that shows what the next run would issue."""

from datetime import date
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from django.utils import timezone

from billing.documents.corrected import Correction, is_correction
from billing.run.dry_run import contracts_awaiting_adjustment, dry_run
from contracts.models import Contract

CONTRACTS_ON_A_PAGE = 50


def rehearsal_context(request: HttpRequest, contract: Contract | None) -> dict[str, Any]:
    """For one contract, or else for all that await an adjustment."""
    today = timezone.localdate()
    ids = [contract.pk] if contract else contracts_awaiting_adjustment(today)
    page = Paginator(ids, CONTRACTS_ON_A_PAGE).get_page(request.GET.get("page"))
    return page_context(page, today) | {
        "title": "Що видасть наступний розрахунок" if contract else "Очікувані коригування",
        "subtitle": contract and str(contract),
        "contract": contract,
    }


def page_context(page: "Page[int]", day: date) -> dict[str, Any]:
    rehearsal = dry_run(page, day=day)
    return {
        "today": day,
        "page": page,
        "rehearsal": rehearsal,
        "rows": [(d, Correction(d) if is_correction(d) else None) for d in rehearsal.documents],
    }
