"""An application's way from the form to a decision."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from contracts.models import Application, ApplicationFile, ApplicationSite, User
from contracts.rules import load_rules
from core.formats import format_date
from core.hours import DAY
from core.uploads import hash_file, stored_name, validate_upload
from lifecycle.joining.checks import describe_applicant, is_accepted_by_silence, obstacles
from lifecycle.joining.concluding import bring_up_to_date, lock_application
from lifecycle.joining.letters import write_to_applicant
from offers.eligibility import unmet_conditions

KEPT_UNCONFIRMED = 30 * DAY

Status = Application.Status


@transaction.atomic
def submit(
    application: Application,
    *,
    sites: Sequence[ApplicationSite],
    files: Sequence["File[bytes]"] = (),
    owes_us: bool = False,
    received_date: date | None = None,
) -> Application:
    """Stores the unsaved rows. One that staff enter has a `received_date`, and needs no link.

    The refusal names the debt, so pass `owes_us` only for someone who may know of it.
    """
    _check(application, sites, owes_us)
    for file in files:
        validate_upload(file)
    application.save()
    for site in sites:
        site.application = application
        site.save()
    for file in files:
        title = (file.name or "")[-255:]
        row = ApplicationFile(application=application, title=title, sha256=hash_file(file))
        row.file.save(stored_name(file), file)
    if received_date:
        _receive(application, received_date)
    write_to_applicant(application)
    return application


def _check(application: Application, sites: Sequence[ApplicationSite], owes_us: bool) -> None:
    terms = application.terms
    if not sites:
        raise ValidationError("Додайте хоча б один об’єкт.", "no_sites")
    codes = [site.eic for site in sites]
    if repeated := next((code for code in codes if codes.count(code) > 1), None):
        raise ValidationError(f"EIC-код {repeated} вказано двічі.", "repeated_eic")
    for service in ("distribution", "transmission"):
        if getattr(application, service) not in getattr(terms.network, service):
            raise ValidationError("Пропозиція не дозволяє такої оплати послуг мережі.", "network")
    if unmet := unmet_conditions(terms, describe_applicant(application, sites, owes_us=owes_us)):
        raise ValidationError(
            [ValidationError(f"Не виконано умову «{text}».", "ineligible") for text in unmet]
        )


@transaction.atomic
def confirm(application: Application, *, today: date) -> None:
    """Confirming again changes nothing."""
    lock_application(application)
    if application.status == Status.UNCONFIRMED:
        _receive(application, today)
        write_to_applicant(application)


def _receive(application: Application, day: date) -> None:
    rules = load_rules()
    version, start = rules.catalogue.terms_at_start(
        application.version.offer_id, applied_date=day, wished_date=application.wished_date
    )
    # A version published since the form was sent is news, which the contract is then told of.
    if version.published_at and version.published_at <= application.created_at:
        application.version = version
    application.status = Status.RECEIVED
    application.received_date, application.start_date = day, start
    if silence := application.terms.contract.silence_accepts:
        application.silence_date = rules.timetable.after(silence, day)
    application.save()


@transaction.atomic
def accept(application: Application, *, owes_us: bool, by: User | None, today: date) -> None:
    _lock_undecided(application)
    if found := obstacles(application, owes_us=owes_us):
        raise ValidationError([ValidationError(text, "obstacle") for text in found])
    application.status = Status.ACCEPTED
    application.decided_date, application.decided_by = today, by
    bring_up_to_date(application, by=by, today=today)


@transaction.atomic
def accept_if_silent(application: Application, *, owes_us: bool, day: date) -> None:
    lock_application(application)
    is_waiting = application.status == Status.RECEIVED
    if is_waiting and is_accepted_by_silence(application, owes_us=owes_us, day=day):
        accept(application, owes_us=owes_us, by=None, today=day)


@transaction.atomic
def refuse(application: Application, *, reason: str, owes_us: bool, by: User, today: date) -> None:
    _lock_undecided(application)
    if not reason.strip():
        raise ValidationError("Вкажіть причину відмови.", "no_reason")
    last_day = application.silence_date
    if last_day and is_accepted_by_silence(application, owes_us=owes_us, day=today):
        message = f"Відмовити можна було по {format_date(last_day)}: заява вважається прийнятою."
        raise ValidationError(message, "too_late")
    application.status, application.refusal_reason = Status.REFUSED, reason.strip()
    application.decided_date, application.decided_by = today, by
    application.save()
    write_to_applicant(application)


def _lock_undecided(application: Application) -> None:
    lock_application(application)
    if application.status != Status.RECEIVED:
        message = f"Заява не на розгляді. Її стан: {application.get_status_display()}."
        raise ValidationError(message, "not_waiting")


@transaction.atomic
def forget_unconfirmed(day: date) -> None:
    """Nobody vouched for these, so their personal data is not kept."""
    stale = Application.objects.filter(
        status=Status.UNCONFIRMED, created_at__date__lt=day - KEPT_UNCONFIRMED
    )
    for application in stale.select_for_update():
        for row in application.files.all():
            row.file.delete(save=False)
        application.delete()
