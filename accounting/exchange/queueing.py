"""Acts, invoices and amendments join the queue of their contract's way of delivery."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from accounting.models import Dispatch
from billing.books.book import Book
from billing.models import Document, Reissue
from billing.models.documents import BULKY
from billing.models.kinds import KINDS, REVIEWED_KINDS
from contracts.models import Amendment, Contract
from core.hours import month_of

Status, Way = Dispatch.Status, Contract.Delivery
# Those that are invoices whenever they claim money.
CLAIMING_KINDS = [k for k, spec in KINDS.items() if spec.is_announced and not spec.is_transfer]


def list_standing() -> QuerySet[Dispatch]:
    return Dispatch.objects.exclude(status=Status.CANCELLED)


def with_papers(rows: QuerySet[Dispatch]) -> QuerySet[Dispatch]:
    rows = rows.select_related("document", "amendment", "contract__consumer")
    return rows.defer(*(f"document__{name}" for name in BULKY))


def draft_dispatch(paper: Document | Amendment, way: str) -> Dispatch:
    row = Dispatch(contract_id=paper.contract_id, way=way)
    if isinstance(paper, Amendment):
        row.amendment, row.month = paper, month_of(paper.signed_date)
        row.number = f"ДУ-{paper.contract.number}-{paper.number}"
    else:
        row.document_id, row.number, row.month = paper.pk, paper.number, paper.month
        if way == Way.EMAIL:  # Its letter went when it was issued.
            row.status, row.sent_date = Status.SENT, paper.issued_date
    if way == Way.VCHASNO:
        row.next_attempt_at = timezone.now()
    return row


def queue_issued(books: Sequence[Book]) -> Callable[[], None]:
    """Follows the books. A document that goes by email gets no row until staff need one."""
    documents = [
        document
        for book in books
        if book.contract.delivery != Way.EMAIL
        for document in book.documents
        if document.spec.needs_review or (document.kind in CLAIMING_KINDS and document.claim > 0)
    ]

    def store() -> None:  # They have their numbers only by then.
        rows = [draft_dispatch(each, each.contract.delivery) for each in documents]
        Dispatch.objects.bulk_create(rows)

    return store


def queue_amendment(amendment: Amendment) -> None:
    """Follows the amendments. One that came in a file is already signed, and is not sent."""
    way = amendment.contract.delivery
    if amendment.withdrawn_date:
        for row in list_standing().filter(amendment=amendment).select_for_update():
            cancel_dispatch(row, "Угоду скасовано або змінено.")
    elif amendment.number and amendment.created_by_id and way != Way.EMAIL:
        draft_dispatch(amendment, way).save()


def queue_reissue(reissue: Reissue) -> None:
    """Follows the reissues. Even an unsent row is replaced: a worker may have just read its PDF."""
    for old in list_standing().filter(document=reissue.document).select_for_update():
        has_left = bool(old.sent_date or old.received_date or old.returned_date)
        cancel_dispatch(old, "Документ видано повторно з виправленими реквізитами.")
        way = old.contract.delivery
        row = draft_dispatch(reissue.document, old.way if way == Way.EMAIL else way)
        row.is_reissue = has_left or old.is_reissue
        row.sent_date = row.sent_date and reissue.date
        row.save()


def list_deliverable() -> QuerySet[Document]:
    return Document.objects.filter(
        Q(kind__in=REVIEWED_KINDS) | Q(kind__in=CLAIMING_KINDS, claim__gt=0)
    )


def queue_missing(documents: QuerySet[Document], *, way: str = "") -> int:
    """For those that went by email. Without `way`, each goes by its contract's. Gives the count."""
    missing = documents.filter(~Exists(list_standing().filter(document=OuterRef("pk"))))
    found = missing.select_related("contract").defer(*BULKY).order_by("pk")
    rows = [draft_dispatch(each, way or each.contract.delivery) for each in found]
    Dispatch.objects.bulk_create(rows, batch_size=2000, ignore_conflicts=True)
    return len(rows)


@transaction.atomic
def queue_month(month: date, contracts: QuerySet[Contract]) -> int:
    """Also moves what has not left yet to the way that its contract has now."""
    unsent = Dispatch.objects.filter(month=month, contract__in=contracts, status=Status.WAITING)
    astray = unsent.exclude(way=F("contract__delivery")).filter(pdf_sha256="")
    rows: Iterable[Dispatch] = with_papers(astray).select_for_update(of=["self"])
    moved = [
        send_again(row, way=row.contract.delivery, reason="Змінено спосіб доставки.")
        for row in rows
    ]
    return len(moved) + queue_missing(
        list_deliverable().filter(month=month, contract__in=contracts)
    )


@transaction.atomic
def send_again(dispatch: Dispatch, *, way: str, reason: str) -> Dispatch:
    dispatch.refresh_from_db(from_queryset=Dispatch.objects.select_for_update())
    if dispatch.status == Status.CANCELLED:
        raise ValidationError("Це відправлення вже скасовано.")
    if way == dispatch.way == Way.VCHASNO and dispatch.status not in Dispatch.ENDED:
        raise ValidationError(
            {"way": "У «Вчасно» вийшло б два однакові документи. Спершу видаліть там попередній."}
        )
    cancel_dispatch(dispatch, reason)
    row = draft_dispatch(dispatch.paper, way)
    row.is_reissue = dispatch.is_reissue
    row.save()
    return row


def cancel_dispatch(dispatch: Dispatch, reason: str) -> None:
    """Kabinet takes nothing back from Vchasno, so the work list asks staff to."""
    is_there = dispatch.pdf_sha256 and dispatch.status not in Dispatch.ENDED
    dispatch.error = (
        "Скасовано тут, але документ міг лишитися у «Вчасно»: видаліть або анулюйте його там."
        if is_there
        else ""
    )
    dispatch.status, dispatch.next_attempt_at = Status.CANCELLED, None
    dispatch.note = f"{dispatch.note}\n{reason}".strip()
    dispatch.save(update_fields=["status", "next_attempt_at", "note", "error"])
