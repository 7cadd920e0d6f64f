"""Asking back a payout that a correction lowered after it was paid."""

from datetime import date

from django.core.exceptions import ValidationError

from billing.books.batch import open_book
from billing.models import Document, Purse
from billing.models.details import ChargeDetails
from billing.steps.overpayment import current_month
from billing.steps.workings import as_json, explain_amount
from billing.transfers.obligations import overpayments
from contracts.activity import record
from contracts.models import Contract, User
from core.formats import format_uah
from offers.terms import FIVE_WORKING_DAYS


def reclaim(contract: Contract, *, user: User | None, today: date) -> Document:
    """Invoices it to the account that paid it. Later payouts are then paid in full."""
    with open_book(contract, today=today) as book:
        amount = overpayments([contract.pk]).get(contract.pk)
        if not amount:
            raise ValidationError("За цим договором нічого не виплачено надміру.", code="nothing")
        lowered = contract.documents.filter(kind=Document.Kind.PAYOUT, total__lt=0).order_by("pk")
        numbers = ", ".join(lowered.values_list("number", flat=True))
        words = "зменшення виплат − утримане з інших виплат − виставлене раніше"
        invoice = book.draft(
            Document.Kind.RECLAIM,
            current_month(book.agreement, book.day),
            net=amount,
            purse=Purse.SANCTIONS,
        )
        details = ChargeDetails(invoice)
        details.label = "Надміру виплачене за відпущену електричну енергію"
        details.grounds = f"коригування виплат № {numbers}"
        details.working = as_json([explain_amount("Виплачено надміру", words, amount)])
        book.issue(book.demand(invoice, amount, FIVE_WORKING_DAYS))
        text = f"Виставлено рахунок на повернення надміру виплаченого: {format_uah(amount)}"
        record(user=user, consumer=contract.consumer, contract=contract, text=text)
    return invoice
