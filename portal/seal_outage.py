"""What a person sees when a PDF cannot be sealed."""

import logging

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from notices.certificate import CertificateError

logger = logging.getLogger(__name__)

APOLOGY = (
    "Зараз не вдається накласти на файл електронну печатку постачальника. З вашими даними все"
    " гаразд. Спробуйте пізніше, а якщо файл потрібен терміново — зверніться до постачальника."
)


class SealOutageMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """Only staff are told the cause: it names the server's settings and files."""
        if not isinstance(error, CertificateError):
            return None
        logger.error("A PDF could not be sealed: %s", error)
        advice = str(error) if request.user.is_staff else APOLOGY
        return render(request, "cabinet/seal_outage.html", {"advice": advice}, status=503)
