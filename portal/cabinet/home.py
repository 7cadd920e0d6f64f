from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from billing.queries import account_of, documents_of, dues_of
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.shell import Shell

LATEST_DOCUMENTS = 5


def start(request: HttpRequest) -> HttpResponse:
    if contract := Shell(request).contract:
        return redirect("cabinet:home", contract.pk)
    return render(request, "cabinet/no_contracts.html")


@contract_page()
def home(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    context = {
        "today": today,
        "account": account_of(contract),
        "dues": dues_of(contract, today=today),
        "documents": documents_of(contract)[:LATEST_DOCUMENTS],
    }
    return render(request, "cabinet/home.html", context)


urlpatterns = [path("", home, name="home")]
