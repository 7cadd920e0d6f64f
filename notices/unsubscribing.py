"""Leaving announcements by the link in one of them, without signing in."""

from django.conf import settings
from django.core.signing import BadSignature, Signer
from django.db import transaction
from django.urls import reverse

from notices.events import EVENTS, Topic
from notices.models import Delivery, OptOut, Preference
from notices.wiring import find_addressees

SALT = "unsubscribe"


def unsubscribe_link(delivery: Delivery) -> str:
    """Empty unless the letter is an announcement."""
    if delivery.notice.event not in _announcements():
        return ""
    key = Signer(salt=SALT).sign(str(delivery.pk))
    return settings.SITE_URL + reverse("unsubscribe", args=[key])


def find_delivery(key: str) -> Delivery | None:
    try:
        return Delivery.objects.filter(pk=int(Signer(salt=SALT).unsign(key))).first()
    except BadSignature:
        return None


@transaction.atomic
def choose_announcements(delivery: Delivery, *, are_wanted: bool) -> None:
    """For the letter's address, be it the consumer's own, a member's or both."""
    address, contract_id = delivery.address.lower(), delivery.notice.contract_id
    for member in find_addressees([contract_id])[contract_id].members:
        if member.email.lower() == address:
            Preference.objects.update_or_create(
                membership_id=member.membership_id,
                topic=Topic.NEWS,
                defaults={"by_email": are_wanted},
            )
    if are_wanted:
        OptOut.objects.filter(address=address).delete()
        return
    OptOut.objects.get_or_create(address=address)
    Delivery.objects.filter(
        status=Delivery.Status.QUEUED, address__iexact=address, notice__event__in=_announcements()
    ).update(status=Delivery.Status.EXPIRED, error="Одержувач відписався від оголошень")


def _announcements() -> list[str]:
    return [name for name, event in EVENTS.items() if event.is_announcement]
