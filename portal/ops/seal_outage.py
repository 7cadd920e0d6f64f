"""What a person sees when a PDF cannot be sealed, or a file cannot be read or stored."""

import logging
from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from billing.documents.pdf.store import DamagedPdfError
from core.storage import LostFileError, StorageError
from notices.sealing.certificate import CertificateError

logger = logging.getLogger(__name__)

APOLOGY = (
    "Зараз не вдається накласти на файл електронну печатку постачальника. З вашими даними все"
    " гаразд. Спробуйте пізніше, а якщо файл потрібен терміново — зверніться до постачальника."
)
STORAGE_APOLOGY = (
    "Сховище файлів зараз не працює, тому файл не вдалося ні отримати, ні зберегти."
    " Спробуйте пізніше. Якщо ви надсилали форму з файлом, заповніть її знову."
)
LOSS_APOLOGY = "Цей файл не вдається прочитати зі сховища. Попросіть копію в постачальника."


@dataclass(frozen=True, slots=True)
class Outage:
    code: str  # for the API
    heading: str
    apology: str


_LOST = Outage("file_unavailable", "Файл недоступний", LOSS_APOLOGY)
OUTAGES = {
    CertificateError: Outage("seal_unavailable", "PDF тимчасово недоступний", APOLOGY),
    StorageError: Outage("storage_unavailable", "Файли тимчасово недоступні", STORAGE_APOLOGY),
    LostFileError: _LOST,
    DamagedPdfError: _LOST,
}


def report_outage(error: Exception) -> Outage | None:
    """Logs the error if it is one of these."""
    outage = next((each for kind, each in OUTAGES.items() if isinstance(error, kind)), None)
    if outage:
        logger.error("A file could not be sealed, read or stored: %s", error)
    return outage


class SealOutageMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """Only staff are told the cause: it names the server's settings and files."""
        if not (outage := report_outage(error)):
            return None
        advice = str(error) if request.user.is_staff else outage.apology
        context = {"heading": outage.heading, "advice": advice}
        return render(request, "cabinet/seal_outage.html", context, status=503)
