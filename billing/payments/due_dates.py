"""Deadlines that an offer counts from the day on which the consumer received the document."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.db.models import Max

from billing.books.batch import Batch, lock_books
from billing.books.history import load_histories
from billing.models import Account, Document, LateReceipt
from billing.models.documents import BULKY
from billing.steps.closing import invoice_acts
from contracts.rules import load_rules
from core.bulk import Ids

BOOKS_AT_ONCE = 500


@transaction.atomic
def count_from_receipts(received: Mapping[int, date | None], *, today: date) -> None:
    """Takes the day of receipt by document id, or None for one recorded by mistake.

    Money is allocated again by the new due dates. Late charges follow by difference, in the
    next monthly document.
    """
    found = Document.objects.filter(pk__in=Ids(received)).defer(*BULKY)
    documents = [each for each in found.prefetch_related("offer_version") if _depends(each)]
    if not documents:
        return
    lock_books(sorted({each.contract_id for each in documents}))
    timetable = load_rules().timetable
    stored = LateReceipt.objects.filter(pk__in=Ids(each.pk for each in documents))
    before = dict(stored.values_list("pk", "due_date"))
    receipts = {}
    for document in documents:
        day, rule = received[document.pk], document.facts.after_receipt
        if day and day > document.issued_date:
            receipts[document.pk] = receipt = LateReceipt(document=document, received_date=day)
            if rule and document.due_date:
                receipt.due_date = max(document.due_date, timetable.after(rule, day))
    stored.delete()
    LateReceipt.objects.bulk_create(receipts.values())
    after = {pk: receipt.due_date for pk, receipt in receipts.items()}
    moved = sorted({d.contract_id for d in documents if before.get(d.pk) != after.get(d.pk)})
    for first in range(0, len(moved), BOOKS_AT_ONCE):
        ids = moved[first : first + BOOKS_AT_ONCE]
        booked = Account.objects.filter(pk__in=ids).aggregate(day=Max("booked_date", default=today))
        batch, histories = Batch(ids, day=max(today, booked["day"])), load_histories(ids)
        for book in batch.books:
            book.replay(stored=histories[book.contract.pk])
            invoice_acts(book)
        batch.store()


def _depends(document: Document) -> bool:
    silence = document.offer_version.terms.act.deemed_signed
    is_awaited = document.spec.needs_review and silence and silence.from_receipt
    return bool(is_awaited or document.facts.after_receipt)
