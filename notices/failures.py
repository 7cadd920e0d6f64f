"""What staff do about a delivery that failed."""

from contextlib import suppress
from datetime import datetime

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from notices.models import Delivery
from notices.results import Outcome
from notices.sms.sending import gateway_number


def flagged() -> QuerySet[Delivery]:
    return Delivery.objects.filter(status=Delivery.Status.FAILED, is_dismissed=False)


@transaction.atomic
def retry(delivery: Delivery, *, address: str, by: str, now: datetime) -> Delivery:
    """Queues it again with a full set of attempts. The log keeps the earlier address."""
    delivery = _locked(delivery)
    if delivery.is_stale(timezone.localdate(now)):
        raise ValidationError("Це повідомлення вже втратило актуальність.", code="stale")
    if delivery.channel == Delivery.Channel.SMS:
        address = gateway_number(address)
    else:
        validate_email(address)
    delivery.address, delivery.status = address, Delivery.Status.QUEUED
    delivery.earlier_attempts, delivery.next_attempt_at = delivery.attempts, now
    delivery.error, delivery.message_id, delivery.sent_at = "", "", None
    delivery.is_dismissed = False
    delivery.request += 1
    delivery.save()
    delivery.note(Outcome.REQUEUED, by, now=now)
    return delivery


def retry_all(deliveries: QuerySet[Delivery], *, by: str, now: datetime) -> int:
    """Gives how many it queued. It passes over the sent, the stale and those with no address."""
    count = 0
    for delivery in deliveries.filter(status=Delivery.Status.FAILED).order_by("pk").iterator():
        with suppress(ValidationError):
            retry(delivery, address=delivery.address, by=by, now=now)
            count += 1
    return count


@transaction.atomic
def dismiss(delivery: Delivery, *, reason: str, by: str, now: datetime) -> Delivery:
    """Takes the flag off. It still stands as not delivered."""
    delivery = _locked(delivery)
    delivery.is_dismissed = True
    delivery.save(update_fields=["is_dismissed"])
    delivery.note(Outcome.DISMISSED, f"{by}: {reason}", now=now)
    return delivery


def _locked(delivery: Delivery) -> Delivery:
    current = Delivery.objects.select_for_update().get(pk=delivery.pk)
    if current.status != Delivery.Status.FAILED:
        raise ValidationError("Це можна зробити лише з недоставленим повідомленням.", code="status")
    return current
