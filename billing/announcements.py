"""What the consumer is told about the day's documents."""

from collections.abc import Iterator
from decimal import Decimal

from billing.book import Book
from billing.models import Document
from market.formats import format_date, format_month, format_uah
from notices.outbox import Draft


def announce(book: Book) -> Iterator[Draft]:
    for document in book.documents:
        yield Draft(
            contract_id=book.contract.pk,
            key=f"document:{document.number}",
            event="document",
            subject=f"{document} за {format_month(document.month)}",
            body=" ".join(_sentences(document)),
            email=book.contract.consumer.email,
            document_number=document.number,
        )


def _sentences(document: Document) -> Iterator[str]:
    yield (
        f"За договором № {document.contract.number} видано документ «{document}»"
        f" від {format_date(document.issued_date)} на суму {format_uah(document.total)}."
    )
    if document.due_date is None:
        return
    due = format_date(document.due_date)
    if document.claim <= 0:
        yield f"Ми перерахуємо ці кошти до {due}."
    elif to_pay := document.claim - Decimal(document.details["paid"]):
        yield f"Просимо сплатити {format_uah(to_pay)} до {due}."
    else:
        yield "Його повністю покрито вашою переплатою, сплачувати нічого не потрібно."
