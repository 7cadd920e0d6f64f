"""A consumer's documents as a table, for their own accounting."""

from datetime import date
from io import BytesIO

from django.db.models import F, QuerySet

from billing.documents.reviews import review_state, with_reviews
from billing.models import Document
from billing.queries import payment_state
from contracts.rules import load_rules
from core.exact import to_kwh
from tables.writing import Value, write_xlsx

REGISTER_NAME = "Реєстр документів.xlsx"
HEADINGS = (
    *("Договір", "Документ", "Номер", "Дата", "Розрахунковий місяць", "Обсяг, кВт·год"),
    *("Без ПДВ, грн", "ПДВ, грн", "Утримано податків, грн", "Разом, грн"),
    *("Сплатити до", "Сплачено, грн", "Залишок до сплати, грн", "Оплата", "Погодження", "Підстава"),
)


def write_register(documents: QuerySet[Document], *, today: date) -> bytes:
    """Oldest first. It has no total: an invoice repeats the sums of its act."""
    timetable = load_rules().timetable
    found = documents.select_related("contract", "demand").defer("lines", "inputs")
    found = with_reviews(found.annotate(basis_number=F("basis__number")))

    def make_row(document: Document) -> list[Value]:
        payment = payment_state(document, today=today)
        review = review_state(document, today=today, timetable=timetable)
        demand = document.demand if payment else None
        return [
            *(document.contract.number, document.title, document.number),
            *(document.dated, None if document.precedes_supply else f"{document.month:%Y-%m}"),
            None if document.volume_wh is None else to_kwh(document.volume_wh),
            *(document.net, document.vat, document.withheld, document.total),
            *((demand.due_date, demand.paid, demand.outstanding) if demand else (None,) * 3),
            *(str(state.label) if state else None for state in (payment, review)),
            vars(document)["basis_number"],
        ]

    rows = map(make_row, found.order_by("dated", "pk").iterator(chunk_size=2000))
    write_xlsx(out := BytesIO(), HEADINGS, rows, title="Реєстр документів")
    return out.getvalue()
