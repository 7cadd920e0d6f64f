"""The day from which Kabinet bills, for a supplier that billed in another system before."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef

from contracts.models import Contract, Supplier


def check_billing_start(day: date | None) -> None:
    if day == Supplier.objects.values_list("billing_start", flat=True).first():
        return
    if day and day.day != 1:
        raise ValidationError(
            "Розрахунки починаються з першого числа місяця.", code="not_first_day"
        )
    if Contract.objects.filter(documents__isnull=False).exists():
        raise ValidationError(
            "Початок розрахунків не можна змінити, коли вже видано документи.", code="has_documents"
        )


def check_tax_start(day: date | None) -> None:
    stored = Supplier.objects.values_list("tax_start", flat=True).first()
    is_later = stored and (day is None or day > stored)
    if is_later and Contract.objects.filter(tax_documents__isnull=False).exists():
        message = "Податкові накладні вже складено, тож цей день можна лише перенести на раніше."
        raise ValidationError(message, code="has_documents")


def billing_starts_after(day: date | OuterRef) -> Exists:
    return Exists(Supplier.objects.filter(billing_start__gt=day))
