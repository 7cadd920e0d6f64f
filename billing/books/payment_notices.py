"""Tells the consumer that their money has arrived."""

from collections import defaultdict
from collections.abc import Iterator

from billing.books.book import Book
from billing.books.rows import FundRow
from core.exact import ZERO
from core.formats import format_date, format_uah
from core.hours import DAY
from notices.events import Draft, Event, Topic

STILL_NEWS = DAY * 10  # An older payment is history being loaded.
PAYMENT_RECEIVED = Event(
    name="payment_received",
    title="Платіж отримано",
    topic=Topic.PAYMENTS,
    subject="Отримано оплату $amount за договором № $contract",
    body=(
        "Ваш платіж від $date на суму $amount зараховано за договором № $contract. Дякуємо!\n\n"
        "Які рахунки він погасив, видно в кабінеті, у розділі «Розрахунки»."
    ),
    sms="Договір $contract: отримано оплату $amount",
    placeholders={
        "amount": ("зарахована сума", "12 345,60 грн"),
        "date": ("дата надходження", "20.03.2026"),
    },
)


def receipts(book: Book) -> Iterator[Draft]:
    """One for a payment, even if it is split between the balances or later moved between them."""
    by_payment: dict[int, list[FundRow]] = defaultdict(list)
    for fund in book.booked:
        if fund.payment_id and not fund.reversed_date and book.day - fund.date <= STILL_NEWS:
            by_payment[fund.payment_id].append(fund)
    for payment_id, funds in by_payment.items():
        amount = sum((fund.amount for fund in funds), ZERO)
        yield Draft(
            event=PAYMENT_RECEIVED,
            contract_id=book.contract.pk,
            key=f"payment:{payment_id}:{book.contract.pk}",
            values={"amount": format_uah(amount), "date": format_date(funds[0].date)},
        )
