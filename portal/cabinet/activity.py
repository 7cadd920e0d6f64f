from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from contracts.access import Action
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page

PAGE_SIZE = 30


@contract_page(reads=Action.MANAGE_PEOPLE)
def activity(request: CabinetRequest, contract: Contract) -> HttpResponse:
    entries = contract.consumer.activity.select_related("user", "contract").order_by("-pk")
    page = Paginator(entries, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cabinet/activity.html", {"page": page})


urlpatterns = [path("settings/activity/", activity, name="activity")]
