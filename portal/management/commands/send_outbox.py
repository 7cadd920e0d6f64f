from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from notices.mail.sending import send_due
from notices.models import Delivery
from notices.pauses import current_pauses
from notices.sms.sending import POLL_BATCH, poll_statuses, send_due_sms
from portal.management.base import KabinetCommand

Status = Delivery.Status


class Command(KabinetCommand):
    help = "Sends the email and SMS that are due and reads SMS statuses, in this process."

    def handle(self, *args: Any, **options: Any) -> None:
        letters, sms = send_due(clock=timezone.now), send_due_sms(clock=timezone.now)
        now = timezone.now()
        while poll_statuses(clock=lambda: now) == POLL_BATCH:
            pass
        self.stdout.write(f"Надіслано листів: {letters[Status.SENT]}, SMS: {sms[Status.SENT]}")
        if stopped := [f"{pause}. {pause.cause}" for pause in current_pauses()]:
            raise CommandError("\n".join(stopped))
        both = letters + sms
        failed, put_off = both[Status.FAILED], both[Status.QUEUED]
        if failed or put_off:
            raise CommandError(f"Не доставлено: {failed}. Відкладено на потім: {put_off}.")
