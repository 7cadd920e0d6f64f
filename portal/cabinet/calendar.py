"""A private calendar of deadlines: the page that gives its address, and the feed itself."""

from dataclasses import dataclass
from typing import cast

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from contracts.access import Action
from contracts.models import Contract, Membership
from notices.preferences import close_feed, find_feed, renew_feed
from portal.cabinet.calendar_file import build_calendar
from portal.cabinet.guard import CabinetRequest, contract_page


@dataclass(frozen=True)
class Scope:
    name: str
    title: str
    secret: str | None

    @property
    def address(self) -> str:
        return f"{settings.SITE_URL}{reverse('cabinet:calendar_feed', args=[self.secret])}"

    @property
    def subscription_address(self) -> str:
        return f"webcal://{self.address.partition('://')[2]}"


@contract_page(writes=Action.VIEW)
def calendar(request: CabinetRequest, contract: Contract) -> HttpResponse:
    member = cast(Membership, request.membership)
    if request.method == "POST":
        _change(request, member, None if request.POST.get("scope") == "company" else contract.pk)
        return redirect("cabinet:calendar", contract.pk)
    secrets = {each.contract_id: each.secret for each in member.feeds.all()}
    scopes = [
        Scope("contract", str(contract), secrets.get(contract.pk)),
        Scope("company", "Усі договори компанії", secrets.get(None)),
    ]
    return render(request, "cabinet/calendar.html", {"scopes": scopes})


def _change(request: HttpRequest, member: Membership, contract_id: int | None) -> None:
    if "close" in request.POST:
        close_feed(membership_id=member.pk, contract_id=contract_id)
        messages.success(request, "Календар вимкнено: його посилання більше не працює.")
    else:
        renew_feed(membership_id=member.pk, contract_id=contract_id, now=timezone.now())
        messages.success(request, "Нове посилання готове. Додайте його у свій календар.")


@login_not_required
@never_cache
@require_safe
def feed(request: HttpRequest, secret: str) -> HttpResponse:
    found = find_feed(secret)
    if found is None:
        raise Http404
    content = build_calendar(found, now=timezone.now())
    headers = {"X-Robots-Tag": "noindex"}
    return HttpResponse(content, content_type="text/calendar; charset=utf-8", headers=headers)


urlpatterns = [path("settings/calendar/", calendar, name="calendar")]
