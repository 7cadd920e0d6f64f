from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone

from billing.documents.requests import find_answered_request
from billing.dunning.warning_receipts import note_opening
from contracts.access import Action
from contracts.models import Contract
from notices import inbox
from portal.cabinet.guard import CabinetRequest, contract_page

PAGE_SIZE = 20


@contract_page(writes=Action.VIEW)
def notices(request: CabinetRequest, contract: Contract) -> HttpResponse:
    if request.method == "POST":
        inbox.mark_read(contract_id=contract.pk, user_id=request.user.pk)
        return redirect("cabinet:notices", contract.pk)
    only_unread = "unread" in request.GET
    select = inbox.list_unread if only_unread else inbox.list_notices
    found = select(contract_id=contract.pk, user_id=request.user.pk)
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cabinet/notices.html", {"page": page, "only_unread": only_unread})


@contract_page()
def notice(request: CabinetRequest, contract: Contract, notice_id: int) -> HttpResponse:
    opened = get_object_or_404(contract.notices, pk=notice_id)
    inbox.mark_read(contract_id=contract.pk, user_id=request.user.pk, notice_ids=[opened.pk])
    if request.membership:
        note_opening(opened, user=request.user, today=timezone.localdate())
    document = contract.documents.filter(number=opened.document_number).first()
    context = {
        "notice": opened,
        "document": document,
        "request_id": find_answered_request(opened.key),
    }
    return render(request, "cabinet/notice.html", context)


urlpatterns = [
    path("notices/", notices, name="notices"),
    path("notices/<int:notice_id>/", notice, name="notice"),
]
