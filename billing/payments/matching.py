"""Turns payments into funds on contracts. What is uncertain waits for staff."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db.models import QuerySet

from billing.books import postings
from billing.models import Document, Fund, Payment
from billing.payments.directory import Directory, KnownDocument
from billing.payments.ownership import Evidence, Share, UncertainError
from core.bulk import insert_all, update_all
from core.database import indexed_transaction

Kind, Status = Document.Kind, Payment.Status


def match_payments(day: date) -> None:
    """Also tries the unmatched ones again: their contract may have been loaded since."""
    store_matches(unmatched_payments(day), issuing_date=day)


def match_new_payments(day: date) -> None:
    store_matches(unmatched_payments(day).filter(status=Status.NEW))


def unmatched_payments(day: date) -> QuerySet[Payment]:
    return Payment.objects.filter(status__in=[Status.NEW, Status.UNMATCHED], date__lte=day)


@indexed_transaction()
def store_matches(waiting: QuerySet[Payment], *, issuing_date: date | None = None) -> None:
    """A payment that names a document which the run is about to issue is left for afterwards."""
    payments = list(waiting.order_by("pk").select_for_update(no_key=True))
    if not payments:
        return
    directory = Directory(payments)
    payments = [
        each
        for each in payments
        if (each.status, each.date) != (Status.NEW, issuing_date)
        or not directory.names_unissued_document(each)
    ]
    postings.store([postings.for_arrival(p) for p in payments if p.status == Status.NEW])
    insert_all(find_funds(payments, directory))
    update_all(payments, ["status", "doubt"])


def find_funds(payments: Sequence[Payment], directory: Directory) -> list[Fund]:
    """Unsaved. Sets each payment's `status` and `doubt`, and stores nothing."""
    shares = []
    for payment in payments:
        try:
            shares += [(payment, share) for share in Evidence(payment, directory).decide()]
            payment.status, payment.doubt = Status.MATCHED, ""
        except UncertainError as doubt:
            payment.status, payment.doubt = Status.UNMATCHED, str(doubt)
    return draft_funds(shares)


def draft_funds(shares: Sequence[tuple[Payment, Share]]) -> list[Fund]:
    naming = [(payment, share) for payment, share in shares if share.documents or share.months]
    same_day = Document.objects.filter(
        contract__in={share.contract_id for _, share in naming},
        issued_date__in={payment.date for payment, _ in naming},
    ).exclude(kind=Kind.OPENING)
    issued: dict[tuple[int, date], list[tuple[int, date, bool]]] = defaultdict(list)
    for pk, contract_id, day, month, claim in same_day.order_by("pk").values_list(
        "pk", "contract", "issued_date", "month", "claim"
    ):
        issued[contract_id, day].append((pk, month, claim > 0))
    funds = []
    for payment, share in shares:
        ids = sorted({document.pk for document in share.documents})
        standing_in = {d.month for d in share.documents if _stands_for_month(d, payment.date)}
        months = {*share.months, *standing_in}
        of_the_day = issued[share.contract_id, payment.date]
        names_one = any(pk in ids or (asks and month in months) for pk, month, asks in of_the_day)
        fund = Fund(
            contract_id=share.contract_id,
            purse=payment.purse,
            date=payment.date,
            amount=share.amount,
            unspent=share.amount,
            payment_id=payment.pk,
            named_months=[month.isoformat() for month in sorted(months)],
            named_documents=ids,
            follows_id=of_the_day[-1][0] if names_one else None,
            grounds=share.grounds,
        )
        funds.append(fund)
    return funds


def _stands_for_month(document: KnownDocument, paid_date: date) -> bool:
    """An act or a closed advance cannot be paid itself: its month's invoices are meant."""
    is_closed = document.closed_date is not None and document.closed_date < paid_date
    return document.kind == Kind.ACT or is_closed
