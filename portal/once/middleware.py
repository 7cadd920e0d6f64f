"""Makes every form of the admin and the cabinet take effect once.

Django masks the CSRF token afresh each time it draws a page. So the same token with the same
values is one form sent again, and a form that is opened anew is a new one, whatever it says.
"""

import json
from collections.abc import Callable
from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.utils.http import url_has_allowed_host_and_scheme

from portal.once.models import Submission
from portal.once.submissions import KEPT_FOR, hash_content, take_submission

PAGES = ("/admin/", "/contracts/", "/join/")
# A script may send the cookie's own token with every form. Only a quick copy is then a repeat.
SCRIPTS_KEPT_FOR = timedelta(seconds=10)
REPEATED = "Цю форму надіслано повторно. Удруге її не виконано."
CUT_SHORT = (
    "Цю форму вже надсилали, але її обробку було перервано. Перевірте, чи дію виконано,"
    " і якщо ні — заповніть форму знову."
)


class OnceMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_form = request.method == "POST" and request.path_info.startswith(PAGES)
        if not (is_form and request.user.is_authenticated):
            return self.get_response(request)
        token = request.POST.get("csrfmiddlewaretoken") or request.headers.get("X-CSRFToken")
        if not token:  # The CSRF check refuses it.
            return self.get_response(request)
        digest = hash_content(request.get_full_path(), token, request.POST, request.FILES)
        with take_submission(
            user_id=request.user.pk,
            key=digest,
            digest=digest,
            kept_for=KEPT_FOR if len(token) == CSRF_TOKEN_LENGTH else SCRIPTS_KEPT_FOR,
            is_atomic=False,  # A page that starts a run commits in steps, to free its locks.
        ) as (submission, is_new):
            if not is_new:
                return _answer_repeat(request, submission)
            response = self.get_response(request)
            # A page that acts redirects afterwards. One that shows errors may be sent again.
            if isinstance(response, HttpResponseRedirect):
                submission.answer = json.dumps([response.url, _peek_messages(request)])
                submission.save(update_fields=["answer"])
            elif response.status_code < 500:
                submission.delete()
            return response


def _answer_repeat(request: HttpRequest, submission: Submission) -> HttpResponse:
    if not submission.answer:
        messages.error(request, CUT_SHORT)
        page = request.headers.get("Referer", "")
        is_ours = url_has_allowed_host_and_scheme(page, request.get_host())
        return HttpResponseRedirect(page if is_ours else request.get_full_path())
    # After a double click the browser drops the first answer, and the receipt with it.
    url, receipts = json.loads(submission.answer)
    waiting = _peek_messages(request)
    for level, text in (*receipts, (messages.INFO, REPEATED)):
        if (level, text) not in waiting:
            messages.add_message(request, level, text)
    return HttpResponseRedirect(url)


def _peek_messages(request: HttpRequest) -> list[tuple[int, str]]:
    storage = messages.get_messages(request)
    waiting = [(message.level, str(message)) for message in storage]
    storage.used = False  # type: ignore[union-attr]
    return waiting
