"""The consumer's answer to an act: accepting it, disputing it, or letting the time run out."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet, TextChoices

from billing.documents import requests
from billing.models import ConsumerRequest, Document, Remark
from billing.models.documents import BULKY
from billing.models.kinds import REVIEWED_KINDS
from contracts import activity
from contracts.access import Action, find_membership, require
from contracts.models import Contract, User
from contracts.rules import load_rules
from core.bulk import Ids
from core.formats import format_date
from core.hours import DAY
from offers.deadlines import Timetable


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
    received = document.issued_date + DAY * timetable.receipt_lag_days
    if rule.from_receipt and hasattr(document, "late_receipt"):
        received = max(received, document.late_receipt.received_date)
    return timetable.after(rule, received)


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
    return documents.select_related("late_receipt").prefetch_related(
        "remarks", "offer_version", "reissues"
    )


def acts_awaiting_answer(
    contract: Contract, *, today: date, timetable: Timetable | None = None
) -> list[Document]:
    """Those where it is the consumer's turn, oldest first."""
    return list_awaiting_acts([contract], today=today, timetable=timetable)


def list_awaiting_acts(
    contracts: Iterable[Contract], *, today: date, timetable: Timetable | None = None
) -> list[Document]:
    """The same for several contracts."""
    timetable = timetable or load_rules().timetable
    acts = Document.objects.filter(contract__in=contracts, kind__in=REVIEWED_KINDS)
    acts = acts.exclude(remarks__kind=Remark.Kind.ACCEPTANCE).select_related("contract")
    return [
        act
        for act in with_reviews(acts.defer(*BULKY).order_by("issued_date", "pk"))
        if review_state(act, today=today, timetable=timetable) in CONSUMERS_TURN
    ]


def unanswered_disputes() -> QuerySet[ConsumerRequest]:
    """Those that staff have not answered and the consumer has not given up."""
    return requests.waiting_requests().filter(is_dispute=True)


@transaction.atomic
def accept_act(document: Document, *, user: User, today: date) -> Remark:
    """Accepting again changes nothing. It ends the act's dispute, if there is one."""
    contract = document.contract
    membership = find_membership(user, contract)
    require(membership, Action.REVIEW_DOCUMENTS)
    require(membership, Action.SIGN)
    if acceptance := _find_acceptance(document):
        return acceptance
    if dispute := document.requests.filter(is_dispute=True).first():
        _close_dispute(dispute, today)
    text = f"Погоджено акт № {document.number}"
    activity.record(user=user, consumer=contract.consumer, text=text, contract=contract)
    return document.remarks.create(
        kind=Remark.Kind.ACCEPTANCE, request=dispute, author=user, date=today
    )


@transaction.atomic
def accept_acts(acts: Sequence[Document], *, user: User, today: date) -> None:
    """All or none."""
    if other := next((each for each in acts if not each.spec.needs_review), None):
        raise ValidationError(f"{other} — не акт. Нічого не погоджено.", code="not_an_act")
    # In one order, so that two colleagues cannot deadlock.
    for act in sorted(acts, key=lambda act: (act.contract_id, act.pk)):
        accept_act(act, user=user, today=today)


@transaction.atomic
def accept_signed_acts(signed: Mapping[int, date], *, source: str) -> None:
    """Acts that came back signed outside the cabinet: the day by document id."""
    acts = Document.objects.filter(pk__in=Ids(signed), kind__in=REVIEWED_KINDS)
    acts = acts.exclude(remarks__kind=Remark.Kind.ACCEPTANCE)
    remarks = {
        pk: Remark(kind=Remark.Kind.ACCEPTANCE, document_id=pk, source=source, date=signed[pk])
        for pk in acts.values_list("pk", flat=True)
    }
    disputes = ConsumerRequest.objects.filter(document__in=Ids(remarks), is_dispute=True)
    for dispute in disputes.order_by("contract"):
        requests.lock_threads(dispute.contract_id)
        dispute.refresh_from_db()
        remark = remarks[dispute.document_id or 0]
        remark.request = dispute
        _close_dispute(dispute, remark.date)
    Remark.objects.bulk_create(remarks.values(), ignore_conflicts=True)


@transaction.atomic
def dispute_act(
    document: Document, *, user: User, comment: str, files: requests.Files = (), today: date
) -> Remark:
    """A late dispute still reaches staff, though the act stays deemed signed."""
    contract = document.contract
    require(find_membership(user, contract), Action.REVIEW_DOCUMENTS)
    text = requests.check_text(comment, "comment")
    if acceptance := _find_acceptance(document):
        raise ValidationError(
            f"Акт уже погоджено {format_date(acceptance.date)}, тому оскаржити його не можна."
            " Напишіть звернення щодо нього.",
            code="already_accepted",
        )
    return requests.send_request(
        contract, document=document, text=text, files=files, user=user, today=today
    )[0]


@transaction.atomic
def answer_dispute(document: Document, *, user: User, comment: str, today: date) -> Remark:
    text = requests.check_text(comment, "comment")
    requests.lock_threads(document.contract_id)
    if not (dispute := unanswered_disputes().filter(document=document).first()):
        raise ValidationError("За цим актом немає заперечень без відповіді.", code="not_disputed")
    return requests.answer_request(dispute, text=text, user=user, today=today)


def _close_dispute(dispute: ConsumerRequest, day: date) -> None:
    dispute.was_late |= dispute.is_overdue(day)
    dispute.status = ConsumerRequest.Status.CLOSED
    dispute.save(update_fields=["status", "was_late"])


def _find_acceptance(document: Document) -> Remark | None:
    """Holds the act's thread until the transaction ends."""
    if not document.spec.needs_review:
        raise ValidationError("Погодити або оскаржити можна лише акт.", code="not_an_act")
    requests.lock_threads(document.contract_id)
    return Remark.objects.filter(document=document, kind=Remark.Kind.ACCEPTANCE).first()
