"""The consumer's answer to an act: accepting it, disputing it, or letting the time run out."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet, TextChoices

from billing.models import Document, Remark
from billing.models.documents import BULKY
from billing.models.kinds import REVIEWED_KINDS
from contracts import activity
from contracts.access import Action, find_membership, require
from contracts.models import Contract, User
from contracts.rules import load_rules
from core.database import lock
from core.formats import format_date
from core.hours import DAY
from notices.events import Draft, Event, Topic
from notices.outbox import enqueue
from offers.deadlines import Timetable

MAX_COMMENT_LENGTH = 2000
DISPUTE_ANSWERED = Event(
    name="dispute_answered",
    title="Відповідь на заперечення до акта",
    topic=Topic.DOCUMENTS,
    subject="Відповідь на заперечення до акта № $number",
    body="Ми розглянули ваше заперечення від $date.\n\n$answer",
    sms="Є відповідь на заперечення до акта $number",
    placeholders={
        "number": ("номер акта", "А-15"),
        "date": ("дата заперечення", "10.03.2026"),
        "answer": ("відповідь постачальника", "Обсяг підтверджено оператором системи."),
    },
)


class ReviewState(TextChoices):
    AWAITING = "awaiting", "очікує погодження"
    DISPUTED = "disputed", "оскаржено"
    ANSWERED = "answered", "постачальник відповів"
    ACCEPTED = "accepted", "погоджено"
    DEEMED = "deemed", "вважається підписаним"


CONSUMERS_TURN = (ReviewState.AWAITING, ReviewState.ANSWERED)


def answer_deadline(document: Document, *, timetable: Timetable) -> date | None:
    """The last day to dispute an act, where the offer takes silence for a signature."""
    rule = document.offer_version.terms.act.deemed_signed
    if rule is None or not document.spec.needs_review:
        return None
    return timetable.after(rule, document.issued_date + DAY * timetable.receipt_lag_days)


def review_state(document: Document, *, today: date, timetable: Timetable) -> ReviewState | None:
    """None if it is not an act. For many documents, read them through `with_reviews`."""
    if not document.spec.needs_review:
        return None
    remarks = list(document.remarks.all())
    if any(remark.kind == Remark.Kind.ACCEPTANCE for remark in remarks):
        return ReviewState.ACCEPTED
    deadline = answer_deadline(document, timetable=timetable)
    if deadline and deadline < today and not any(remark.date <= deadline for remark in remarks):
        return ReviewState.DEEMED
    if not remarks:
        return ReviewState.AWAITING
    return ReviewState.ANSWERED if remarks[-1].kind == Remark.Kind.ANSWER else ReviewState.DISPUTED


def with_reviews(documents: QuerySet[Document]) -> QuerySet[Document]:
    return documents.prefetch_related("remarks", "offer_version")


def acts_awaiting_answer(
    contract: Contract, *, today: date, timetable: Timetable | None = None
) -> list[Document]:
    """Those where it is the consumer's turn, oldest first."""
    timetable = timetable or load_rules().timetable
    acts = contract.documents.filter(kind__in=REVIEWED_KINDS).exclude(
        remarks__kind=Remark.Kind.ACCEPTANCE
    )
    return [
        act
        for act in with_reviews(acts.defer(*BULKY).order_by("issued_date", "pk"))
        if review_state(act, today=today, timetable=timetable) in CONSUMERS_TURN
    ]


def unanswered_disputes() -> QuerySet[Remark]:
    """Those that staff have not answered and the consumer has not given up."""
    later = Remark.objects.filter(document=OuterRef("document"), pk__gt=OuterRef("pk"))
    closing = later.exclude(kind=Remark.Kind.DISPUTE)
    return Remark.objects.filter(~Exists(closing), kind=Remark.Kind.DISPUTE)


@transaction.atomic
def accept_act(document: Document, *, user: User, today: date) -> Remark:
    """Accepting again changes nothing."""
    membership = find_membership(user, document.contract)
    require(membership, Action.REVIEW_DOCUMENTS)
    require(membership, Action.SIGN)
    last = _last_remark(document)
    if last and last.kind == Remark.Kind.ACCEPTANCE:
        return last
    _log(document, user, f"Погоджено акт № {document.number}")
    return document.remarks.create(kind=Remark.Kind.ACCEPTANCE, author=user, date=today)


@transaction.atomic
def dispute_act(document: Document, *, user: User, comment: str, today: date) -> Remark:
    """A late dispute still reaches staff, though the act stays deemed signed."""
    require(find_membership(user, document.contract), Action.REVIEW_DOCUMENTS)
    text, last = _checked(comment), _last_remark(document)
    if last and last.kind == Remark.Kind.ACCEPTANCE:
        raise ValidationError(
            f"Акт уже погоджено {format_date(last.date)}, тому оскаржити його тут не можна."
            " Зверніться до постачальника.",
            code="already_accepted",
        )
    if last and (last.kind, last.author_id, last.text) == (Remark.Kind.DISPUTE, user.pk, text):
        return last
    _log(document, user, f"Оскаржено акт № {document.number}")
    return document.remarks.create(kind=Remark.Kind.DISPUTE, author=user, text=text, date=today)


@transaction.atomic
def answer_dispute(document: Document, *, user: User, comment: str, today: date) -> Remark:
    text, last = _checked(comment), _last_remark(document)
    if last is None or last.kind != Remark.Kind.DISPUTE:
        raise ValidationError("За цим актом немає заперечень без відповіді.", code="not_disputed")
    answer = document.remarks.create(kind=Remark.Kind.ANSWER, author=user, text=text, date=today)
    letter = Draft(
        event=DISPUTE_ANSWERED,
        contract_id=document.contract_id,
        key=f"dispute-answer:{answer.pk}",
        values={"number": document.number, "date": format_date(last.date), "answer": text},
        asked_by=last.author_id,
        document_number=document.number,
    )
    enqueue([letter], day=today)
    return answer


def _last_remark(document: Document) -> Remark | None:
    """Holds the thread until the transaction ends, so two people cannot answer at once."""
    if not document.spec.needs_review:
        raise ValidationError("Погодити або оскаржити можна лише акт.", code="not_an_act")
    lock(f"review:{document.pk}")
    return Remark.objects.filter(document=document).last()


def _checked(comment: str) -> str:
    text = comment.replace("\r\n", "\n").replace("\0", "").strip()
    if not text:
        raise ValidationError({"comment": ValidationError("Напишіть пояснення.", code="required")})
    if len(text) > MAX_COMMENT_LENGTH:
        cause = f"Скоротіть текст до {MAX_COMMENT_LENGTH} знаків: зараз їх {len(text)}."
        raise ValidationError({"comment": ValidationError(cause, code="max_length")})
    return text


def _log(document: Document, user: User, text: str) -> None:
    contract = document.contract
    activity.record(user=user, consumer=contract.consumer, text=text, contract=contract)
