"""Rules that hold for every page a staff member opens, whoever wrote the page."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal.staff.audit import audit_the_rest
from portal.staff.viewing import SESSION_KEY, find_viewing, stop_viewing

ADMIN = "/admin/"
STAFF_PAGES = (ADMIN, "/join/")  # Staff enter applications on the public form.


class StaffMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_at_work = request.path_info.startswith(STAFF_PAGES) and request.user.is_staff
        if is_at_work and _lacks_second_step(request):
            messages.warning(request, "Для роботи в адмініструванні увімкніть двоетапний вхід.")
            return redirect("mfa_activate_totp")
        response = self.get_response(request)
        # After signing out there is nobody to name.
        if request.path_info.startswith(ADMIN) and is_at_work and request.user.is_staff:
            audit_the_rest(request, response)
        return response

    def process_view(self, request: Any, *_: Any) -> HttpResponse | None:
        if request.resolver_match.namespace != "cabinet" or SESSION_KEY not in request.session:
            return None
        if viewing := find_viewing(request):
            viewing.check(request)
            return None
        stop_viewing(request)
        messages.info(request, "Перегляд кабінету споживача завершився.")
        return redirect("admin:index")


def _lacks_second_step(request: HttpRequest) -> bool:
    return settings.REQUIRE_STAFF_SECOND_STEP and not is_mfa_enabled(request.user, ["totp"])
