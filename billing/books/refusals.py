"""How the operations on fines and charges say no."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.core.exceptions import ValidationError

from billing.books.book import Book
from contracts.supply import ContractMonth
from core.formats import format_month
from core.series import MissingDataError
from offers.language.evaluation import NoValueError


def refusal(message: str, code: str, field: str) -> ValidationError:
    return ValidationError({field: ValidationError(message, code=code)})


def required_reason(text: str, field: str = "reason") -> str:
    if not text.strip():
        raise refusal("Вкажіть причину.", "required", field)
    return text.strip()


def require_supply(book: Book, month: date) -> ContractMonth:
    if supply := book.agreement.supply(month):
        return supply
    message = f"За цим договором немає постачання за {format_month(month)}."
    raise ValidationError(message, code="not_supplied")


@contextmanager
def refusing_missing_data() -> Iterator[None]:
    """What would hold a step of the run refuses an operation."""
    try:
        yield
    except (MissingDataError, NoValueError) as error:
        raise ValidationError(f"Не вдалося розрахувати. {error}.", code="missing_data") from None
