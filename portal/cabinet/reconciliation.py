from django import forms
from django.core.exceptions import ValidationError
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.reports.periods import last_whole, period_form, year_so_far
from billing.reports.reconciliation import reconcile_contracts
from billing.reports.reconciliation_files import FORMATS, download
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page, list_company_contracts

USUAL_PERIODS = {"Минулий місяць": 1, "Минулий квартал": 3, "Минулий рік": 12}


@contract_page()
def reconciliation(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    today = timezone.localdate()
    form, act = period_form(request.GET, year_so_far(today)), None
    company = list_company_contracts(request)
    if len(company) > 1:
        form.fields["all_contracts"] = forms.BooleanField(
            label="За всіма договорами компанії", required=False
        )
        form.data = {**form.data, "all_contracts": request.GET.get("all_contracts")}
    if form.is_valid():
        chosen = company if form.cleaned_data.pop("all_contracts", False) else [contract]
        try:
            act = reconcile_contracts(chosen, today=today, **form.cleaned_data)
            if request.GET.get("format") in FORMATS:
                return download(act, request.GET["format"])
        except ValidationError as refusal:
            form.add_error("last_day", refusal)
    periods = [(label, *last_whole(months, today)) for label, months in USUAL_PERIODS.items()]
    context = {"form": form, "act": act, "periods": periods}
    return render(request, "cabinet/reconciliation.html", context)


urlpatterns = [path("account/reconciliation/", reconciliation, name="reconciliation")]
