from datetime import date

from django.db import models

from billing.models.documents import Document
from core.formats import format_date


class LateReceipt(models.Model):
    """A document came after its day of issue, and its offer counts a deadline from receipt."""

    document = models.OneToOneField(
        Document,
        models.PROTECT,
        primary_key=True,
        related_name="late_receipt",
        verbose_name="документ",
    )
    received_date = models.DateField("отримано")
    due_date = models.DateField("новий строк оплати", null=True, blank=True)

    class Meta:
        verbose_name = "строк від отримання"
        verbose_name_plural = "строки від отримання"

    def __str__(self) -> str:
        return f"{self.document}: отримано {format_date(self.received_date)}"


def find_due_date(document: Document) -> date | None:
    """The printed one, unless a late receipt has moved it."""
    is_moved = document.facts.after_receipt and hasattr(document, "late_receipt")
    return document.late_receipt.due_date if is_moved else document.due_date
