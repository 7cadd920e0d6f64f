"""A year's months by sites beside the last year's, with its workbooks."""

from dataclasses import dataclass
from decimal import Decimal
from io import BytesIO
from typing import Any

from django import forms
from django.db.models import Max
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.documents.file_names import clean_file_name
from billing.documents.site_sums import Billed
from billing.models import Document
from billing.reports.site_month_files import MEASURES, Measure, write_budget, write_year
from billing.reports.site_months import Pair, YearReport, add_pairs
from contracts.models import Contract
from contracts.year_hours import write_year_hours
from core.formats import format_number
from portal.cabinet.guard import CabinetRequest, contract_page, list_company_contracts
from portal.cabinet.site_lists import SitePage

SITES_ON_PAGE = 20


class YearForm(forms.Form):
    """The whole company, and the year of its latest act, unless told otherwise."""

    year = forms.TypedChoiceField(label="Рік", coerce=int, required=False)
    measure = forms.ChoiceField(
        label="Показник",
        choices=[(name, measure.label) for name, measure in MEASURES.items()],
        required=False,
    )
    contract = forms.TypedChoiceField(label="Договір", coerce=int, required=False)

    def __init__(self, request: CabinetRequest) -> None:
        company, today = list_company_contracts(request), timezone.localdate()
        acts = Document.objects.filter(contract__in=company, kind=Document.Kind.ACT)
        latest = (acts.aggregate(month=Max("month"))["month"] or today).year
        super().__init__({"year": latest} | request.GET.dict())
        first = min(latest, *(each.start_date.year for each in company))
        fields: dict[str, Any] = self.fields
        fields["year"].choices = [
            (y, str(y)) for y in range(max(today.year, latest), first - 1, -1)
        ]
        fields["contract"].choices = [("", "Усі"), *((c.pk, f"№ {c.number}") for c in company)]
        if len(company) == 1:
            del fields["contract"]
        self.is_valid()
        chosen = self.cleaned_data
        contracts = [each for each in company if each.pk == chosen.get("contract")] or company
        self.report = YearReport(contracts, chosen.get("year") or latest)
        self.chosen_measure = MEASURES[chosen.get("measure") or "kwh"]


@dataclass(frozen=True)
class Shown:
    now: str
    before: str
    change: str


def _show(pair: Pair, measure: Measure, *, is_comparable: bool = True) -> Shown:
    def write(billed: Billed | None) -> str:
        return (
            format_number(measure.read(billed), 0 if measure.places == 3 else 2) if billed else ""
        )

    change = ""
    if is_comparable and pair.now and pair.before and (before := measure.read(pair.before)) > 0:
        percent: Decimal = round((measure.read(pair.now) / before - 1) * 100, 1)
        change = f"{'+' if percent > 0 else ''}{format_number(percent, 1)}%"
    return Shown(write(pair.now), write(pair.before), change)


def _show_year(pairs: list[Pair], measure: Measure) -> Shown:
    """Years are compared only if they have acts for the same months."""
    is_comparable = all(bool(pair.now) == bool(pair.before) for pair in pairs)
    return _show(add_pairs(pairs), measure, is_comparable=is_comparable)


@contract_page()
def year(request: CabinetRequest, contract: Contract) -> HttpResponse:
    form = YearForm(request)
    report, measure = form.report, form.chosen_measure
    page = SitePage(report.sites, request.GET, size=SITES_ON_PAGE)
    totals, by_site = report.list_pairs(report.sites), [report.list_pairs([site]) for site in page]
    columns = [totals, *by_site] if len(report.sites) > 1 else [totals]
    both = [pair for pair in totals if pair.now and pair.before]
    context = {
        "form": form,
        "report": report,
        "measure": measure,
        "page": page,
        "rows": [
            (month, [_show(column[index], measure) for column in columns])
            for index, month in enumerate(report.months)
            if totals[index].now or totals[index].before
        ],
        "footer": [_show_year(column, measure) for column in columns],
        "same_months": len(both),
        "same": _show(add_pairs(both), measure),
        "next_year": timezone.localdate().year + 1,
    }
    return render(request, "cabinet/year.html", context)


@contract_page()
def year_file(request: CabinetRequest, contract: Contract, table: str) -> FileResponse:
    form, today = YearForm(request), timezone.localdate()
    report = form.report
    match "" if form.errors else table:
        case "months":
            name, content = f"Місяці_{report.year}", write_year(report)
        case "hours":
            content = write_year_hours(report.contracts, year=report.year, today=today)
            name = f"Години_{report.year}"
        case "budget":
            name, content = f"Бюджет_{today.year + 1}", write_budget(report.contracts, today=today)
        case _:
            raise Http404
    owner = report.contracts[0].number if len(report.contracts) == 1 else contract.consumer.edrpou
    name = clean_file_name(f"{name}_{owner}.xlsx")
    return FileResponse(BytesIO(content), as_attachment=True, filename=name)


urlpatterns = [
    path("consumption/year/", year, name="year"),
    path("consumption/year/<slug:table>.xlsx", year_file, name="year_file"),
]
