from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.projections.consumer_comparison import compare_for_contract
from contracts.models import Contract
from offers.pricing.comparison import DEFAULT_ERROR_PERCENT
from portal.cabinet.guard import CabinetRequest, contract_page, offers_open_to
from portal.public.comparison_display import comparison_context
from portal.public.comparison_forms import ErrorForm


@contract_page()
def comparison(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, context = timezone.localdate(), {}
    form = ErrorForm({"error_percent": request.GET.get("error_percent", DEFAULT_ERROR_PERCENT)})
    if form.is_valid():
        offers = offers_open_to(request)
        found = compare_for_contract(contract, offers, today=today, **form.cleaned_data)
        context = comparison_context(found)
    return render(request, "cabinet/comparison.html", context | {"form": form})


urlpatterns = [path("contract/comparison/", comparison, name="comparison")]
