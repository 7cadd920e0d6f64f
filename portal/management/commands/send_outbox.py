from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from notices.models import Delivery
from notices.sending import send_due


class Command(BaseCommand):
    help = "Sends the email that is due, in this process."

    def handle(self, *args: Any, **options: Any) -> None:
        outcomes = send_due(clock=timezone.now)
        self.stdout.write(f"Надіслано листів: {outcomes[Delivery.Status.SENT]}")
        failed, put_off = outcomes[Delivery.Status.FAILED], outcomes[Delivery.Status.QUEUED]
        if failed or put_off:
            raise CommandError(f"Не доставлено: {failed}. Відкладено на потім: {put_off}.")
