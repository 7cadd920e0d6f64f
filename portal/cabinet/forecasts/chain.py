"""All sites' forecasts for a month on one screen, from a total, or from one file."""

import io
import json
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from contracts.access import Action
from contracts.chain_forecasts import ChainMonth, Entry, SitesRefused
from contracts.importers.chain_file import submit_file, write_template
from contracts.models import Contract, Forecast, Site
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import DayField, KwhField
from core.formats import format_date, format_kwh
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.site_lists import SitePage
from tables.problems import FileRefused


class ChainForm(forms.Form):
    effective_date = DayField(label="Коригування діє з", required=False)
    total = KwhField(label="Разом на місяць, кВт·год", required=False)
    confirmed = forms.BooleanField(label="Так, обсяги понад потужність правильні", required=False)

    def __init__(self, chain: ChainMonth, data: Any) -> None:
        super().__init__(data)
        windows = [w for w in chain.windows.values() if w.takes_correction(chain.today)]
        # With no day, forecasts that missed their deadline are refused, not made corrections.
        self.fields["effective_date"].widget = forms.HiddenInput()
        if windows:
            first = min(window.earliest_effective_date(chain.today) for window in windows)
            days = chain.supply.period.clip(first, None).days()
            choices = [(str(day), format_date(day)) for day in days]
            self.fields["effective_date"].widget = forms.Select(choices=choices)


@dataclass
class Row:
    site: Site
    current: Forecast | None
    latest_version: int
    seen_version: int
    text: str = ""
    wh: int | None = None
    error: str = ""

    def take(self, text: str) -> None:
        self.text, self.wh, self.error = text.strip(), None, ""
        try:
            self.wh = KwhField(required=False).clean(self.text)
        except ValidationError as error:
            self.error = error.messages[0]


def _load_chain(request: CabinetRequest, month: date) -> ChainMonth:
    rules, site_ids = load_rules(), set(request.sites.values_list("pk", flat=True))
    supply = load_agreement(request.contract, rules).supply(month)
    chain = supply and ChainMonth(supply, site_ids, rules, timezone.localdate())
    if not (chain and chain.windows):
        raise Http404
    return chain


def _read_rows(chain: ChainMonth, data: Any) -> dict[Site, Row]:
    """What was typed on other pages of the list comes back in one field, `draft`."""
    try:
        draft = {key: (str(t), int(v)) for key, (t, v) in json.loads(data["draft"]).items()}
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        draft = {}
    rows, open_sites = {}, set(chain.open_sites)
    for site in chain.windows:
        latest = max((each.version for each in chain.versions[site.pk]), default=0)
        text, seen = draft.get(str(site.pk), ("", latest))
        text = data.get(f"kwh-{site.pk}", text)
        if text or site in open_sites:  # A deadline may pass while the form is open.
            rows[site] = Row(site, chain.find_current(site), latest, seen)
            rows[site].take(text)
    return rows


@contract_page(reads=Action.FORECAST, writes=Action.FORECAST, for_branches=True)
def chain_forecasts(request: CabinetRequest, contract: Contract, month: date) -> HttpResponse:
    chain, data = _load_chain(request, month), request.POST
    form, rows = ChainForm(chain, data or None), _read_rows(chain, data)
    button, asks_confirmation = data.get("do"), bool(data.get("confirmed"))
    try:
        if form.is_valid() and button == "spread":
            _spread(chain, form, rows)
        elif form.is_valid() and button in ("submit", "upload"):
            asks_confirmation |= bool(request.FILES)
            if stored := _submit(request, chain, form, rows):
                total = format_kwh(sum(forecast.total_wh for forecast, _ in stored))
                text = f"Прогнози прийнято. Об’єктів: {len(stored)}, разом {total} кВт·год."
                messages.success(request, text)
                query = {"month": f"{month:%Y-%m}"}
                return redirect(reverse("cabinet:forecasts", args=[contract.pk], query=query))
    except FileRefused as refusal:
        form.add_error(None, f"Файл не прийнято, жоден прогноз не змінився.\n{refusal}")
    except SitesRefused as refusal:
        for site, error in refusal.errors.items():
            rows[site].error = error.messages[0]
            # The row now shows the colleague's figure, so sending again replaces it knowingly.
            rows[site].seen_version = rows[site].latest_version
            asks_confirmation |= error.code == "over_power"
    faulty = [row for row in rows.values() if row.error]
    typed = [row.wh for row in rows.values() if row.wh is not None]
    shown = faulty if faulty and button == "submit" else list(rows.values())
    context = {
        "chain": chain,
        "month": month,
        "form": form,
        "page": SitePage(shown, {} if shown is faulty else data, lambda row: row.site),
        "draft": json.dumps({site.pk: [row.text, row.seen_version] for site, row in rows.items()}),
        "site_count": len(rows),
        "fault_count": len(faulty),
        "shows_faults": shown is faulty,
        "typed_count": len(typed),
        "typed_wh": sum(typed),
        "asks_confirmation": asks_confirmation,
        "asks_hours": any(window.asks_hours for window in chain.windows.values()),
    }
    return render(request, "cabinet/forecasts/chain.html", context)


def _spread(chain: ChainMonth, form: ChainForm, rows: dict[Site, Row]) -> None:
    if (total_wh := form.cleaned_data["total"]) is None:
        form.add_error("total", "Вкажіть обсяг, який треба розподілити.")
        return
    try:
        for site, wh in chain.spread_total(total_wh).items():
            rows[site].take(format_kwh(wh))
    except ValidationError as refusal:
        form.add_error("total", refusal)


def _submit(
    request: CabinetRequest, chain: ChainMonth, form: ChainForm, rows: dict[Site, Row]
) -> list[tuple[Forecast, bool]]:
    sender: dict[str, Any] = {
        "effective_date": form.cleaned_data["effective_date"],
        "source": Forecast.Source.CABINET,
        "user": request.user,
        "allows_doubts": form.cleaned_data["confirmed"],
    }
    entries = {
        site: Entry(row.wh, seen_version=row.seen_version)
        for site, row in rows.items()
        if row.wh is not None
    }
    file = request.FILES.get("file")
    if file and file.file and entries and request.POST["do"] == "submit":
        form.add_error(None, "Є і файл, і обсяги в таблиці. Подайте щось одне.")
    elif file and file.file:
        return submit_file(chain, file.file, name=str(file.name), **sender)
    elif request.POST["do"] == "upload":
        form.add_error(None, "Виберіть файл XLSX або CSV.")
    elif not any(row.text for row in rows.values()):
        form.add_error(None, "Вкажіть обсяг хоча б одного об’єкта або розподіліть загальний.")
    elif not any(row.error for row in rows.values()):
        return chain.submit(entries, **sender)
    return []


@contract_page(for_branches=True)
def chain_template(request: CabinetRequest, contract: Contract, month: date) -> FileResponse:
    content = io.BytesIO(write_template(_load_chain(request, month)))
    return FileResponse(content, as_attachment=True, filename=f"forecasts-{month:%Y-%m}.xlsx")
