from celery import shared_task
from django.utils import timezone

from notices.hooks import current_sender
from notices.sending import send_due

LETTERS_PER_TASK = 50
DEMO_LETTERS_PER_TASK = 5


@shared_task
def send_outbox() -> None:
    """A slice at a time, so that other tasks get their turn. The demo's history only trickles."""
    if current_sender().is_demo:
        send_due(limit=DEMO_LETTERS_PER_TASK, clock=timezone.now)
    elif send_due(limit=LETTERS_PER_TASK, clock=timezone.now).total() == LETTERS_PER_TASK:
        send_outbox.delay()
