"""Recording that documents were sent, received and returned signed, and what follows from it."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from accounting.exchange.queueing import list_standing, with_papers
from accounting.models import Dispatch, ExchangeSettings, UnsignedAct
from billing.documents.reviews import accept_signed_acts
from billing.models import Reissue, Remark, SignatureFile
from billing.models.kinds import REVIEWED_KINDS
from billing.payments.due_dates import count_from_receipts
from contracts.models import Contract
from core.bulk import Ids, update_all
from core.formats import format_date
from core.hours import DAY

Status, Way = Dispatch.Status, Contract.Delivery
STEPS = {  # in their order, with the state that each brings
    "sent_date": Status.SENT,
    "received_date": Status.RECEIVED,
    "returned_date": Status.SIGNED,
}
SOURCES: Mapping[str, str] = {
    Way.EMAIL: "підписаний примірник",
    Way.POST: "підписаний примірник",
    Way.VCHASNO: "через «Вчасно»",
    Way.OTHER: "через сервіс обміну документами",
}


def set_dates(dispatch: Dispatch, dates: Mapping[str, date | None], *, today: date) -> None:
    """Checks what staff entered and puts it on the row, for `store_progress` to save."""
    if dispatch.status in Dispatch.ENDED:
        raise ValidationError(f"Документ {dispatch.get_status_display()}: надішліть його заново.")
    new = {name: dates.get(name, getattr(dispatch, name)) for name in STEPS}
    if new["returned_date"] and not dispatch.needs_signature:
        raise ValidationError({"returned_date": "Рахунок не повертають підписаним."})
    if dispatch.returned_date and not new["returned_date"]:
        raise ValidationError({"returned_date": "Повернення не скасовують: акт уже погоджено."})
    if dispatch.pdf_sha256 and new["sent_date"] != dispatch.sent_date:
        raise ValidationError(
            {"sent_date": "Цей документ відправляє «Вчасно», і дата прийде звідти."}
        )
    # An amendment travels before or after the day that it bears.
    earliest, event = dispatch.document.issued_date if dispatch.document else date.min, "видано"
    for name, day in new.items():
        if day and day > today:
            raise ValidationError({name: "Ця дата ще не настала."})
        if day and day < earliest:
            message = f"Надто рання дата: документ {event} {format_date(earliest)}."
            raise ValidationError({name: message})
        if day:
            earliest, event = day, str(STEPS[name].label)
    vars(dispatch).update(new)
    unsent = Status.UPLOADED if dispatch.remote_id else Status.WAITING
    dispatch.status = next((STEPS[name] for name in reversed(STEPS) if new[name]), unsent)
    if dispatch.way == Way.VCHASNO and not dispatch.pdf_sha256:
        # What staff have put there themselves must not be uploaded again.
        dispatch.next_attempt_at = dispatch.created_at if dispatch.status == unsent else None
        dispatch.error = ""


@transaction.atomic
def store_progress(dispatches: Collection[Dispatch], *, today: date) -> None:
    """The caller has locked them. A receipt may move deadlines, and a return accepts an act."""
    update_all(list(dispatches), [*STEPS, "status", "tracking", "next_attempt_at", "error"])
    # Neither a second copy nor a corrected edition puts off what the first one started.
    sendings = Dispatch.objects.filter(
        document__in=Ids(each.document_id for each in dispatches if each.document_id)
    )
    first = Min("received_date", filter=Q(is_reissue=False))
    count_from_receipts(dict(sendings.values_list("document").annotate(day=first)), today=today)
    signed: dict[str, dict[int, date]] = defaultdict(dict)
    for each in dispatches:
        if each.document_id and each.returned_date:
            signed[SOURCES[each.way]][each.document_id] = each.returned_date
    for source, days in signed.items():
        accept_signed_acts(days, source=source)


def lock_dispatches(rows: QuerySet[Dispatch]) -> list[Dispatch]:
    found = with_papers(Dispatch.objects.filter(pk__in=rows.values("pk")))
    return list(found.select_for_update(of=["self"]).order_by("pk"))


@transaction.atomic
def record_step(rows: QuerySet[Dispatch], step: str, *, day: date, today: date) -> int:
    """One day for many. Skips those that have this step or cannot have it; counts the rest."""
    rows = rows.filter(**{step: None}).exclude(status__in=Dispatch.ENDED)
    if step == "sent_date":
        rows = rows.filter(status=Status.WAITING, pdf_sha256="")
    found = [e for e in lock_dispatches(rows) if e.needs_signature or step != "returned_date"]
    for each in found:
        try:
            set_dates(each, {step: day}, today=today)
        except ValidationError as refusal:
            raise ValidationError(
                f"№ {each.number}: {refusal.messages[0]} Нічого не записано."
            ) from None
    store_progress(found, today=today)
    return len(found)


@transaction.atomic
def correct_progress(
    dispatch: Dispatch, *, tracking: str, today: date, **dates: date | None
) -> None:
    (dispatch,) = lock_dispatches(Dispatch.objects.filter(pk=dispatch.pk))
    set_dates(dispatch, dates, today=today)
    dispatch.tracking = tracking
    store_progress([dispatch], today=today)


def list_unsigned_acts() -> QuerySet[UnsignedAct]:
    """Accepting an act in the cabinet answers for a signature only where it went by email."""
    own = Q(document=OuterRef("pk"))
    accepted = Remark.objects.filter(own, kind=Remark.Kind.ACCEPTANCE)
    later = Reissue.objects.filter(
        document=OuterRef("document"), created_at__gt=OuterRef("created_at")
    )
    signed = SignatureFile.objects.filter(own, is_suppliers=False, author__isnull=False)
    return UnsignedAct.objects.filter(
        ~Exists(list_standing().filter(own, status=Status.SIGNED)),
        ~Exists(signed.filter(~Exists(later))),
        ~Exists(accepted) | Exists(list_standing().filter(own).exclude(way=Way.EMAIL)),
        kind__in=REVIEWED_KINDS,
    )


def list_late_acts(today: date) -> QuerySet[UnsignedAct]:
    """Those sent for a signature long enough ago to ask about."""
    by = today - DAY * ExchangeSettings.load().return_days
    out = Dispatch.objects.filter(status__in=[Status.SENT, Status.RECEIVED]).exclude(way=Way.EMAIL)
    out = out.filter(Q(sent_date__lte=by) | Q(received_date__lte=by))
    return list_unsigned_acts().filter(pk__in=out.values("document"))
