from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from accounting.exchange.bundles import build_bundles
from accounting.exchange.outbox import work_through_outbox
from accounting.exchange.vchasno import Vchasno, is_connected
from accounting.models import ExchangeSettings
from notices.mail.sending import send_due
from notices.models import Delivery
from notices.pauses import current_pauses
from notices.sms.sending import POLL_BATCH, poll_statuses, send_due_sms
from portal.management.base import KabinetCommand

Status = Delivery.Status


class Command(KabinetCommand):
    help = (
        "Sends the email, SMS and Vchasno documents that are due, reads their statuses"
        " and builds ordered bundles, in this process."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        letters, sms = send_due(clock=timezone.now), send_due_sms(clock=timezone.now)
        now = timezone.now()
        while poll_statuses(clock=lambda: now) == POLL_BATCH:
            pass
        self.stdout.write(f"Надіслано листів: {letters[Status.SENT]}, SMS: {sms[Status.SENT]}")
        stopped = [f"{pause}. {pause.cause}" for pause in current_pauses()]
        if is_connected():
            outcomes = work_through_outbox(Vchasno(), clock=timezone.now)
            self.stdout.write(f"Опрацьовано у «Вчасно»: {outcomes['done']}")
            stopped += filter(None, [ExchangeSettings.load().fault])
            stopped += (
                [f"З помилкою у «Вчасно»: {outcomes['failed']}."] if outcomes["failed"] else []
            )
        build_bundles(clock=timezone.now)
        if stopped:
            raise CommandError("\n".join(stopped))
        both = letters + sms
        failed, put_off = both[Status.FAILED], both[Status.QUEUED]
        if failed or put_off:
            raise CommandError(f"Не доставлено: {failed}. Відкладено на потім: {put_off}.")
