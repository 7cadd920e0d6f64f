from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Lock, Thread

from django.contrib.auth.decorators import login_not_required
from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

PATIENCE_SECONDS = 4.0


class Probe:
    """Asks in a thread, since a frozen server or mount neither answers nor times out.

    Callers share a question that is still open, so threads do not pile up.
    """

    def __init__(self, ask: Callable[[], None]) -> None:
        self.ask, self.lock = ask, Lock()
        self.answer: Future[None] | None = None

    def start(self) -> Future[None]:
        with self.lock:
            if self.answer is None or self.answer.done():
                self.answer = Future()
                Thread(target=self._run, args=[self.answer], daemon=True).start()
            return self.answer

    def _run(self, answer: Future[None]) -> None:
        try:
            self.ask()
        except Exception as error:
            answer.set_exception(error)
        else:
            answer.set_result(None)


def _ask_database() -> None:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    finally:
        connection.close()  # It is this thread's own.


def _ask_storage() -> None:
    default_storage.probe()  # type: ignore[attr-defined]


PROBES = {"database": Probe(_ask_database), "files": Probe(_ask_storage)}


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Whether this process can serve pages. They need the database and files, not the broker."""
    answers = {name: probe.start() for name, probe in PROBES.items()}
    wait(answers.values(), PATIENCE_SECONDS)
    for name, answer in answers.items():
        if not answer.done() or answer.exception():
            return JsonResponse({"status": f"{name} unavailable"}, status=503)
    return JsonResponse({"status": "ok"})
