from celery import shared_task
from django.utils import timezone

from notices.mail.sending import send_due
from notices.sms.sending import POLL_BATCH, poll_statuses, send_due_sms
from notices.wiring import current_sender

LETTERS_PER_TASK = 50
DEMO_LETTERS_PER_TASK = 5
SMS_PER_TASK = 50


@shared_task(name="notices.tasks.send_outbox")
def send_outbox() -> None:
    """A slice at a time, so that other tasks get their turn. The demo's history only trickles."""
    if current_sender().is_demo:
        send_due(limit=DEMO_LETTERS_PER_TASK, clock=timezone.now)
    elif send_due(limit=LETTERS_PER_TASK, clock=timezone.now).total() >= LETTERS_PER_TASK:
        send_outbox.delay()


@shared_task(name="notices.tasks.send_sms")
def send_sms() -> None:
    """Apart from the mail, so that neither waits for the other's server."""
    if send_due_sms(limit=SMS_PER_TASK, clock=timezone.now).total() == SMS_PER_TASK:
        send_sms.delay()


@shared_task(name="notices.tasks.poll_sms")
def poll_sms() -> None:
    if poll_statuses(clock=timezone.now) == POLL_BATCH:
        poll_sms.delay()
