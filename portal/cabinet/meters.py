"""A group-b site's readings: sending them, changing a meter, and what they came to."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone

from contracts.access import Action
from contracts.meters.dials import NEAR_DAYS
from contracts.meters.logbook import Logbook
from contracts.meters.operations import may_withdraw, send_readings, withdraw_reading
from contracts.meters.queries import compare_months, keep_readable, list_readings
from contracts.models import Contract, MeterReading, Site
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.meters_forms import EntriesForm, MeterForm, ReadingsForm
from portal.cabinet.site_lists import SitePage

PAGE_SIZE = 20
MONTHS_SHOWN = 12


@contract_page(for_branches=True)
def meter_sites(request: CabinetRequest, contract: Contract) -> HttpResponse:
    sites = list(keep_readable(request.sites))
    if len(sites) == 1:
        return redirect("cabinet:site_readings", contract.pk, sites[0].pk)
    page = SitePage(sites, request.GET)
    logbook = Logbook(page)
    rows = [(site, logbook.list_installed(site)) for site in page]
    context = {"page": page, "rows": rows}
    return render(request, "cabinet/meters/sites.html", context)


@contract_page(writes=Action.REPORT_METER, for_branches=True)
def site_readings(request: CabinetRequest, contract: Contract, site_id: int) -> HttpResponse:
    site, today = get_object_or_404(request.sites, pk=site_id), timezone.localdate()
    logbook = Logbook([site])
    dials = logbook.list_installed(site)
    posted = request.POST if request.method == "POST" else None
    form = (ReadingsForm if dials else MeterForm)(posted, dials=dials, today=today)
    if form.is_valid() and _send(request, site, form):
        return redirect("cabinet:site_readings", contract.pk, site.pk)
    history = list_readings(request.sites.filter(pk=site.pk))
    page = Paginator(history, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "site": site,
        "form": form,
        "near_days": NEAR_DAYS,
        "months": compare_months(logbook, site)[:MONTHS_SHOWN],
        "page": page,
        "rows": [(reading, may_withdraw(reading, today=today)) for reading in page],
    }
    return render(request, "cabinet/meters/site.html", context)


@contract_page(reads=Action.REPORT_METER, writes=Action.REPORT_METER, for_branches=True)
def change_meter(request: CabinetRequest, contract: Contract, site_id: int) -> HttpResponse:
    site = get_object_or_404(request.sites, pk=site_id)
    posted = request.POST if request.method == "POST" else None
    form = MeterForm(posted, dials=Logbook([site]).list_installed(site), today=timezone.localdate())
    if form.is_valid() and _send(request, site, form):
        return redirect("cabinet:site_readings", contract.pk, site.pk)
    return render(request, "cabinet/meters/change.html", {"site": site, "form": form})


@contract_page(writes=Action.REPORT_METER, for_branches=True)
def withdraw(request: CabinetRequest, contract: Contract, reading_id: int) -> HttpResponse:
    reading = get_object_or_404(list_readings(request.sites), pk=reading_id)
    if request.method == "POST":
        try:
            withdraw_reading(reading, user=request.user, today=timezone.localdate())
            messages.success(request, f"{reading} скасовано.")
        except ValidationError as refusal:
            messages.error(request, refusal.messages[0])
    return redirect("cabinet:site_readings", contract.pk, reading.meter.site_id)


def _send(request: CabinetRequest, site: Site, form: EntriesForm) -> bool:
    try:
        readings, _ = send_readings(
            site,
            form.cleaned_data["day"],
            form.list_entries(),
            is_confirmed=form.is_confirmed,
            user=request.user,
            today=timezone.localdate(),
        )
    except ValidationError as refusal:
        if getattr(refusal, "code", "") == "implausible":
            form.doubt = refusal.messages[0]
        else:
            form.add_error(None, refusal.messages)
        return False
    for reading in readings:
        if reading.status == MeterReading.Status.WAITING:
            messages.warning(request, f"{reading} перевірить постачальник. {reading.doubt}")
        else:
            messages.success(request, f"{reading} прийнято.")
    return True


READINGS = "consumption/readings/"
urlpatterns = [
    path(READINGS, meter_sites, name="meter_sites"),
    path(f"{READINGS}sites/<int:site_id>/", site_readings, name="site_readings"),
    path(f"{READINGS}sites/<int:site_id>/meter/", change_meter, name="change_meter"),
    path(f"{READINGS}<int:reading_id>/withdraw/", withdraw, name="withdraw_reading"),
]
