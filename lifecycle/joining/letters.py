"""Mail to an applicant. A letter tells where the application stands when it leaves."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core import signing
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse

from contracts.invitations import mail_again
from contracts.models import Application, Invitation
from notices.mail.personal import send_now

CONFIRMATION_LIFETIME = timedelta(days=3)
MOST_ATTEMPTS = 288  # a day of tries, five minutes apart

_CONFIRMATION, _STATUS = "joining.confirmation", "joining.status"


def status_path(application: Application) -> str:
    key = signing.Signer(salt=_STATUS).sign(str(application.pk))
    return reverse("joining:status", args=[key])


def confirmation_path(application: Application) -> str:
    key = signing.TimestampSigner(salt=_CONFIRMATION).sign(str(application.pk))
    return reverse("joining:confirm", args=[key])


def find_by_status_key(key: str) -> Application | None:
    try:
        return Application.objects.filter(pk=signing.Signer(salt=_STATUS).unsign(key)).first()
    except signing.BadSignature:
        return None


def find_by_confirmation_key(key: str, *, even_expired: bool = False) -> Application | None:
    max_age = None if even_expired else CONFIRMATION_LIFETIME
    try:
        pk = signing.TimestampSigner(salt=_CONFIRMATION).unsign(key, max_age)
    except signing.BadSignature:
        return None
    return Application.objects.filter(pk=pk).first()


def write_to_applicant(application: Application) -> None:
    """The letter leaves once the transaction commits, and stays due until a server takes it."""
    Application.objects.filter(pk=application.pk).update(is_letter_due=True, letter_attempts=0)
    transaction.on_commit(lambda: _send(application.pk))


def retry_letters(*, now: datetime) -> None:
    due = Application.objects.filter(is_letter_due=True, letter_attempts__lt=MOST_ATTEMPTS)
    for pk in due.values_list("pk", flat=True):
        _send(pk)
    unsent = Invitation.objects.filter(
        pk__in=Application.objects.values("invitation"),
        status=Invitation.Status.OPEN,
        is_sent=False,
        expires_at__gt=now,
    )
    for invitation in unsent:
        mail_again(invitation, now=now)


@transaction.atomic
def _send(pk: int) -> None:
    # Held while sending, so that a change made meanwhile gets a letter of its own.
    due = Application.objects.filter(pk=pk, is_letter_due=True).select_for_update()
    if (application := due.first()) is None:
        return
    is_unconfirmed = application.status == Application.Status.UNCONFIRMED
    path = confirmation_path(application) if is_unconfirmed else status_path(application)
    context = {
        "application": application,
        "link": settings.SITE_URL + path,
        "days": CONFIRMATION_LIFETIME.days,
    }
    is_sent = send_now(
        to=application.email,
        subject=f"{application}: {application.get_status_display()}",
        body=render_to_string("contracts/application.txt", context),
    )
    attempts = 0 if is_sent else application.letter_attempts + 1
    due.update(is_letter_due=not is_sent, letter_attempts=attempts)
