"""Payment orders: staff tell the bank to pay a transfer, and the bank may refuse."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.books.refusals import required_reason
from billing.models import Document, OutgoingReview, PaymentOrder
from billing.transfers.obligations import TransferState, list_transfers
from contracts.models import User


@transaction.atomic
def order_transfers(
    documents: Sequence[Document], *, user: User, today: date
) -> list[PaymentOrder]:
    """Fixes each one's sum and account as they are now. All or none."""
    contract_ids = sorted({document.contract_id for document in documents})
    lock_books(contract_ids)
    transfers = {each.document.pk: each for each in list_transfers(contract_ids)}
    in_doubt = set(OutgoingReview.objects.stray().values_list("consumer", flat=True))
    orders = []
    for document in documents:
        transfer = transfers[document.pk]
        if transfer.order or transfer.state != TransferState.WAITING:
            message = f"№ {document.number} має стан «{transfer.label}»."
            raise ValidationError(message, code="not_waiting")
        if transfer.document.contract.consumer_id in in_doubt:
            message = (
                f"№ {document.number}: цьому споживачеві вже пішли кошти, яких немає в обліку."
                " Спершу з’ясуйте їх у списку «Списання споживачам»."
            )
            raise ValidationError(message, code="stray_money")
        facts = {"amount": transfer.amount, "iban": transfer.iban}
        orders.append(PaymentOrder(document=document, date=today, ordered_by=user, **facts))
    return PaymentOrder.objects.bulk_create(orders)


@transaction.atomic
def reject_order(order: PaymentOrder, *, reason: str, user: User, today: date) -> None:
    """The bank will not pay it. The transfer may then be ordered again, or cancelled."""
    reason = required_reason(reason)
    lock_books([order.document.contract_id])
    order.refresh_from_db()
    if order.status != PaymentOrder.Status.ORDERED:
        raise ValidationError(f"Це доручення вже {order.get_status_display()}.", code="not_ordered")
    order.status, order.reason = PaymentOrder.Status.REJECTED, reason
    order.rejected_date, order.rejected_by = today, user
    order.save()
