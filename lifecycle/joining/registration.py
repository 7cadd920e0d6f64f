"""What staff learn of a site after acceptance, from the metering administrator and the operator."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.models import ApplicationSite, User
from lifecycle.joining.concluding import bring_up_to_date, lock_application


@transaction.atomic
def register_site(site: ApplicationSite, *, since: date, by: User | None, today: date) -> None:
    _lock_unanswered(site)
    _check_date(site, since)
    site.registered_date = since
    _store(site, by, today)


@transaction.atomic
def refuse_site(site: ApplicationSite, *, reason: str, by: User | None, today: date) -> None:
    _lock_unanswered(site)
    if not reason.strip():
        raise ValidationError("Вкажіть причину відмови.", "no_reason")
    site.refusal_reason = reason.strip()
    _store(site, by, today)


@transaction.atomic
def reconnect_site(site: ApplicationSite, *, since: date, by: User | None, today: date) -> None:
    _lock_accepted(site)
    if not site.awaits_reconnection:
        raise ValidationError("Цей об’єкт не чекає на відновлення живлення.", "connected")
    _check_date(site, since)
    site.reconnected_date = since
    _store(site, by, today)


def _check_date(site: ApplicationSite, day: date) -> None:
    if day < (site.application.received_date or day):
        raise ValidationError("Ця дата раніша за день надходження заяви.", "before_application")


def _lock_accepted(site: ApplicationSite) -> None:
    lock_application(site.application)
    site.refresh_from_db()
    if not site.application.is_accepted:
        raise ValidationError("Це можна вказати лише для прийнятої заяви.", "not_accepted")


def _lock_unanswered(site: ApplicationSite) -> None:
    _lock_accepted(site)
    if site.is_answered:
        raise ValidationError("Відповідь щодо цього об’єкта вже внесено.", "answered")


def _store(site: ApplicationSite, by: User | None, today: date) -> None:
    site.save()
    bring_up_to_date(site.application, by=by, today=today)
