"""Requests («звернення»): numbered threads that the supplier must answer by a date.

An act's dispute is a request whose turns also name the act, and so move its state.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import PurePath

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet

from billing.documents.file_names import clean_file_name
from billing.models import ConsumerRequest, Document, Remark, RemarkFile
from contracts import activity
from contracts.access import Action, find_membership, may, require
from contracts.models import Contract, User
from contracts.rules import load_rules
from core import uploads
from core.database import lock
from core.formats import format_date
from core.hours import DAY
from market.queries import load_calendar
from notices import events
from notices.outbox import enqueue

Files = Sequence["File[bytes]"]
Status, Topic = ConsumerRequest.Status, ConsumerRequest.Topic

MAX_TEXT_LENGTH = 2000
MAX_SUBJECT_LENGTH = 200
MOST_FILES = 5  # with one message
FILES_HINT = f"До {MOST_FILES} файлів: {uploads.HINT} кожен."
NEARLY_LATE_WORKING_DAYS = 2
ANSWER_KEY = "request-answer"  # of a notice, before the ids of the request and the answer

_ANSWER = ("відповідь постачальника", "Обсяг підтверджено оператором системи.")
REQUEST_ANSWERED = events.Event(
    name="request_answered",
    title="Відповідь на звернення",
    topic=events.Topic.DOCUMENTS,
    subject="Відповідь на звернення № $number",
    body="Ми розглянули ваше звернення від $date.\n\n$answer",
    sms="Є відповідь на звернення $number",
    placeholders={
        "number": ("номер звернення", "ЗВ-2026-000015"),
        "date": ("дата звернення", "10.03.2026"),
        "answer": _ANSWER,
    },
)
DISPUTE_ANSWERED = events.Event(
    name="dispute_answered",
    title="Відповідь на заперечення до акта",
    topic=events.Topic.DOCUMENTS,
    subject="Відповідь на заперечення до акта № $number",
    body="Ми розглянули ваше заперечення від $date.\n\n$answer",
    sms="Є відповідь на заперечення до акта $number",
    placeholders={
        "number": ("номер акта", "А-15"),
        "date": ("дата заперечення", "10.03.2026"),
        "answer": _ANSWER,
    },
)


def list_requests(contract: Contract) -> QuerySet[ConsumerRequest]:
    return contract.requests.select_related("document").order_by("-pk")


def list_turns(remarks: QuerySet[Remark]) -> QuerySet[Remark]:
    return remarks.select_related("author").prefetch_related("files")


def list_files(contract: Contract) -> QuerySet[RemarkFile]:
    return RemarkFile.objects.filter(remark__request__contract=contract)


def waiting_requests() -> QuerySet[ConsumerRequest]:
    return ConsumerRequest.objects.filter(status=Status.WAITING)


def urgent_requests(today: date) -> QuerySet[ConsumerRequest]:
    """Late, or nearly so."""
    soon = load_calendar().add_working_days(today, NEARLY_LATE_WORKING_DAYS)
    return waiting_requests().filter(due_date__lte=soon)


def find_answered_request(notice_key: str) -> int | None:
    """The id of the request that a notice answers."""
    prefix, _, ids = notice_key.partition(":")
    return int(ids.partition(":")[0]) if prefix == ANSWER_KEY else None


def find_due_date(topic: str, received: date) -> date:
    rules = load_rules()
    if topic in (Topic.BILL, Topic.COPY):
        count = rules.settings.bill_request_working_days
        return rules.timetable.calendar.add_working_days(received, count)
    return received + DAY * rules.settings.request_answer_days


def lock_threads(contract_id: int) -> None:
    """Until the transaction ends, so that two people cannot take a turn at once."""
    lock(f"requests:{contract_id}")


@transaction.atomic
def send_request(
    contract: Contract,
    *,
    text: str,
    topic: str = "",
    subject: str = "",
    document: Document | None = None,
    files: Files = (),
    user: User,
    today: date,
) -> tuple[Remark, bool]:
    """Gives the message and whether it is new: sending the same again that day adds nothing.

    An objection to an act that is not accepted joins its dispute, if the sender may dispute it.
    Otherwise their objection would not keep the act from being deemed signed.
    """
    membership = find_membership(user, contract)
    require(membership, Action.SEND_REQUESTS)
    text, topic = check_text(text), topic or (Topic.BILL if document else Topic.OTHER)
    subject = " ".join((subject or str(document or "") or text[:80]).split())
    lock_threads(contract.pk)
    is_dispute = bool(
        document
        and document.spec.needs_review
        and topic == Topic.BILL
        and may(membership, Action.REVIEW_DOCUMENTS)
        and not document.remarks.filter(kind=Remark.Kind.ACCEPTANCE).exists()
    )
    about = {"topic": topic, "document": document, "is_dispute": is_dispute}
    same = contract.requests.filter(**about)
    if not is_dispute:
        same = same.filter(subject=subject, received_date=today, remarks__text=text)
    request = same.first() or contract.requests.create(
        number=_take_number(today),
        subject=subject[:MAX_SUBJECT_LENGTH],
        received_date=today,
        due_date=find_due_date(topic, today),
        **about,
    )
    return add_message(request, text=text, files=files, user=user, today=today)


@transaction.atomic
def receive_objection(
    contract: Contract,
    *,
    document: Document | None,
    subject: str,
    text: str,
    source: str,
    day: date,
) -> Remark:
    """One made outside the cabinet, by nobody whom it knows. To an open act, it is a dispute."""
    lock_threads(contract.pk)
    is_dispute = bool(
        document
        and document.spec.needs_review
        and not document.remarks.filter(kind=Remark.Kind.ACCEPTANCE).exists()
    )
    topic = Topic.BILL if document else Topic.OTHER
    about = {"topic": topic, "document": document, "is_dispute": is_dispute}
    earlier = contract.requests.filter(**about).first() if is_dispute else None
    request = earlier or contract.requests.create(
        number=_take_number(day),
        subject=subject[:MAX_SUBJECT_LENGTH],
        received_date=day,
        due_date=find_due_date(topic, day),
        **about,
    )
    _start_new_term(request, day)
    return request.remarks.create(
        kind=Remark.Kind.DISPUTE if is_dispute else Remark.Kind.MESSAGE,
        document=document if is_dispute else None,
        source=source,
        text=text.replace("\0", "")[:MAX_TEXT_LENGTH],
        date=day,
    )


@transaction.atomic
def add_message(
    request: ConsumerRequest, *, text: str, files: Files = (), user: User, today: date
) -> tuple[Remark, bool]:
    """After an answer it starts a new term. While one is awaited, the date promised stands."""
    contract, text = request.contract, check_text(text)
    action = Action.REVIEW_DOCUMENTS if request.is_dispute else Action.SEND_REQUESTS
    require(find_membership(user, contract), action)
    _open_thread(request)
    if repeated := _find_repeat(request, user, text, files, today):
        return repeated, False
    what = "Доповнено" if request.remarks.exists() else "Надіслано"
    entry = f"{what} звернення № {request.number}"
    if request.is_dispute and request.document:
        entry = f"Оскаржено акт № {request.document.number}, звернення № {request.number}"
    activity.record(user=user, consumer=contract.consumer, text=entry, contract=contract)
    _start_new_term(request, today)
    kind = Remark.Kind.DISPUTE if request.is_dispute else Remark.Kind.MESSAGE
    return _add_turn(request, kind, user, text, files, today), True


@transaction.atomic
def answer_request(
    request: ConsumerRequest, *, text: str, files: Files = (), user: User, today: date
) -> Remark:
    """Staff may add to an answer. Each is sent to whoever wrote last."""
    text = check_text(text)
    _open_thread(request)
    if repeated := _find_repeat(request, user, text, files, today):
        return repeated
    asked = request.remarks.exclude(kind=Remark.Kind.ANSWER).latest("pk")
    request.was_late |= request.is_overdue(today)
    request.status, request.answered_date = Status.ANSWERED, today
    request.save(update_fields=["status", "answered_date", "was_late"])
    answer = _add_turn(request, Remark.Kind.ANSWER, user, text, files, today)
    if files:
        text += "\n\nФайли, додані до відповіді, — у кабінеті."
    act = answer.document
    letter = events.Draft(
        event=DISPUTE_ANSWERED if act else REQUEST_ANSWERED,
        contract_id=request.contract_id,
        key=f"{ANSWER_KEY}:{request.pk}:{answer.pk}",
        values={"number": (act or request).number, "date": format_date(asked.date), "answer": text},
        asked_by=asked.author_id,
        document_number=act.number if act else "",
    )
    enqueue([letter], day=today)
    return answer


def check_text(written: str, field: str = "text") -> str:
    text = written.replace("\r\n", "\n").replace("\0", "").strip()
    if not text:
        raise ValidationError({field: ValidationError("Напишіть пояснення.", code="required")})
    if len(text) > MAX_TEXT_LENGTH:
        cause = f"Скоротіть текст до {MAX_TEXT_LENGTH} знаків: зараз їх {len(text)}."
        raise ValidationError({field: ValidationError(cause, code="max_length")})
    return text


def _take_number(today: date) -> str:
    """Each year starts again, and a rolled-back request leaves no gap."""
    lock("request numbers")
    series = f"ЗВ-{today.year}-"
    of_year = ConsumerRequest.objects.filter(number__startswith=series)
    last = of_year.order_by("-pk").values_list("number", flat=True).first()
    return f"{series}{int(last.removeprefix(series)) + 1 if last else 1:06}"


def _start_new_term(request: ConsumerRequest, day: date) -> None:
    if request.status == Status.ANSWERED:
        request.status, request.due_date = Status.WAITING, find_due_date(request.topic, day)
        request.save(update_fields=["status", "due_date"])


def _open_thread(request: ConsumerRequest) -> None:
    lock_threads(request.contract_id)
    request.refresh_from_db(fields=["status", "due_date", "was_late"])
    if request.status == Status.CLOSED:
        message = "Акт уже погоджено, тому це листування завершено."
        raise ValidationError(message, code="already_accepted")


def _find_repeat(
    request: ConsumerRequest, user: User, text: str, files: Files, today: date
) -> Remark | None:
    last = request.remarks.last()
    if last is None or (last.author_id, last.text, last.date) != (user.pk, text, today):
        return None
    stored = set(last.files.values_list("sha256", flat=True))
    return last if stored.issuperset(map(uploads.hash_file, files)) else None


def _add_turn(
    request: ConsumerRequest, kind: str, user: User, text: str, files: Files, today: date
) -> Remark:
    try:
        uploads.validate_uploads(files, most=MOST_FILES)
    except ValidationError as refusal:
        raise ValidationError({"files": refusal}) from None
    act = request.document if request.is_dispute else None
    remark = request.remarks.create(kind=kind, document=act, author=user, text=text, date=today)
    for file in files:
        name = PurePath(clean_file_name(file.name or ""))
        row = RemarkFile(
            remark=remark, name=name.stem[:100] + name.suffix, sha256=uploads.hash_file(file)
        )
        row.file.save(uploads.stored_name(file), file)
    return remark
