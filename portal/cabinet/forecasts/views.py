import io
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from billing.documents.forecast_receipts import download_receipt
from billing.projections.month import fallback_forecasts, preview_advance
from billing.projections.remedy import find_remedy
from contracts.access import Action, may
from contracts.models import Contract
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.hours import add_months, month_of
from offers.pricing.inputs import Plan
from portal.cabinet.forecasts.editor import Editor
from portal.cabinet.forecasts.files import write_workbook
from portal.cabinet.forecasts.grid import Grid
from portal.cabinet.forecasts.months import MonthCard, SiteMonth, Version, site_months
from portal.cabinet.guard import CabinetRequest, contract_page
from tables import dates
from tables.problems import BadValue

MONTHS_SHOWN = 3
PLAIN_BUTTONS = {
    "suggest": Editor.suggest,
    "copy": Editor.copy,
    "avoid": Editor.avoid_fine,
    "shift": Editor.add_shift,
    "fill": Editor.fill,
}


@contract_page(for_branches=True)
def overview(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, agreement = timezone.localdate(), load_agreement(contract, load_rules())
    first, count = month_of(today), MONTHS_SHOWN
    with suppress(BadValue):
        first = dates.month(request.GET.get("from", ""))
    with suppress(BadValue):
        first, count = dates.month(request.GET.get("month", "")), 1
    months = [
        site_months(agreement, add_months(first, n), today, member=request.membership)
        for n in range(count)
    ]
    later = add_months(first, count)
    context = {
        # What is still to be sent comes first.
        "months": [
            MonthCard(sites, is_alone=count == 1, query=request.GET)
            for sites in sorted(filter(None, months), key=lambda sites: not sites[0].takes_forecast)
        ],
        "earlier": add_months(first, -MONTHS_SHOWN) if contract.start_date < first else None,
        "later": later if first < month_of(today) or agreement.supply(later) else None,
        "today": today,
    }
    return render(request, "cabinet/forecasts/overview.html", context)


@contract_page(writes=Action.FORECAST, for_branches=True)
def forecast(
    request: CabinetRequest, contract: Contract, month: date, site_id: int
) -> HttpResponse:
    page = _site_month(request, month, site_id)
    is_post = request.method == "POST"
    editor = Editor(page, request.POST.dict() if is_post else None, by=request.GET.get("by", ""))
    # A chosen file is read whichever button was pressed, or it would be lost.
    button = "upload" if request.FILES else request.POST.get("do", "submit" if is_post else "")
    match button:
        case "advance":
            return render(request, "cabinet/forecasts/costs.html", _costs(page, editor.plan()))
        case _ if button in PLAIN_BUTTONS:
            PLAIN_BUTTONS[button](editor)
        case "upload":
            editor.upload(request.FILES.get("file"))
        case "paste":
            editor.paste(request.POST.get("pasted", ""))
        case "submit" if stored := editor.submit(request.user):
            return redirect("cabinet:forecast_receipt", contract.pk, month, site_id, stored.version)
    context = {"page": page, "history": page.history()}
    if is_post or (page.is_open and may(request.membership, Action.FORECAST)):
        context |= _form_context(request, editor)
    return render(request, "cabinet/forecasts/form.html", context)


@contract_page(for_branches=True)
def receipt(
    request: CabinetRequest, contract: Contract, month: date, site_id: int, version: int
) -> HttpResponse:
    page = _site_month(request, month, site_id)
    entry, grid = _version(page, version), None
    if entry.forecast.hours is not None:
        grid = Grid(page, first_open_day=month)
        grid.take_hours(page.hours_of(entry.forecast))
        grid.read(required=False)
    context: dict[str, Any] = {"page": page, "entry": entry, "sent": entry.forecast, "grid": grid}
    context["deadline"] = page.window.deadline_of(entry.forecast)
    if entry.forecast.is_declared and may(request.membership, Action.FORECAST):
        context["next_page"] = _find_next(page, list_site_months(request, month))
    if page.is_open and not entry.documents and entry.forecast == (page.pending or page.current):
        context |= _advance(page, entry.forecast.as_plan(page.window.period, page.rules.arithmetic))
    return render(request, "cabinet/forecasts/receipt.html", context)


@contract_page(for_branches=True)
def receipt_pdf(
    request: CabinetRequest, contract: Contract, month: date, site_id: int, version: int
) -> FileResponse:
    return download_receipt(_version(_site_month(request, month, site_id), version).forecast)


@contract_page(for_branches=True)
def workbook(
    request: CabinetRequest,
    contract: Contract,
    month: date,
    site_id: int,
    version: int | None = None,
) -> FileResponse:
    """One version, or else the template, which holds the forecast that is in force."""
    page = _site_month(request, month, site_id)
    shown = page.current if version is None else _version(page, version).forecast
    content = io.BytesIO(write_workbook(page, page.hours_of(shown)))
    name = f"forecast-{page.site.eic}-{month:%Y-%m}{'' if version is None else f'-v{version}'}.xlsx"
    return FileResponse(content, as_attachment=True, filename=name)


def list_site_months(request: CabinetRequest, month: date) -> list[SiteMonth]:
    agreement = load_agreement(request.contract, load_rules())
    return site_months(agreement, month, timezone.localdate(), member=request.membership)


def _site_month(request: CabinetRequest, month: date, site_id: int) -> SiteMonth:
    for page in list_site_months(request, month):
        if page.site.pk == site_id:
            return page
    raise Http404


def _find_next(page: SiteMonth, others: list[SiteMonth]) -> SiteMonth | None:
    """The next site that still lacks its forecast or, after the deadline, takes a correction."""
    later = [other for other in others if other.site.pk > page.site.pk]
    if not page.takes_forecast:
        return next((other for other in later if other.takes_correction), None)
    unsent = (o for o in (*later, *others) if not (o.current and o.current.is_declared))
    return next(unsent, None)


def _version(page: SiteMonth, version: int) -> Version:
    for entry in page.history():
        if entry.forecast.version == version:
            return entry
    raise Http404


def _form_context(request: CabinetRequest, editor: Editor) -> dict[str, Any]:
    page = editor.page
    fallbacks = fallback_forecasts(page.book, page.month) if page.current is None else {}
    costs = _costs(page, editor.plan())
    if editor.grid and not any(cell.error for row in editor.grid.typical for cell in row.cells):
        editor.grid.draw_typical()
    return costs | {
        "outlook": page.outlook,
        "remedy": page.outlook and find_remedy(page.outlook, page.site),
        "editor": editor,
        "form": editor.form,
        "grid": editor.grid,
        "fallback": fallbacks.get(page.site.pk),
        "needs_signer": page.terms.forecast.needs_signer
        and not (request.membership and request.membership.can_sign),
    }


def _costs(page: SiteMonth, plan: Plan | None) -> dict[str, Any]:
    """The advance under the plan and, once it differs from the one in force, the month's end."""
    outlook, after = page.outlook, None
    if outlook and plan and not outlook.is_blind:
        standing = outlook.plans[page.site.pk]
        is_same = plan.total_wh == standing.total_wh and np.array_equal(
            np.asarray(plan.hours), np.asarray(standing.hours)
        )
        after = None if is_same else outlook.with_plan(page.site, plan)
    return _advance(page, plan) | {"after": after}


def _advance(page: SiteMonth, plan: Plan | None) -> dict[str, Any]:
    if not page.shows_money:
        return {"page": page}
    plans = {page.site.pk: plan} if plan else {}
    advance = preview_advance(page.book, page.month, plans=plans)
    return {"page": page, "advance": advance, "is_planned": plan is not None}
