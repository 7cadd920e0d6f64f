from django.db import models
from django.db.models import Q

from billing.models.documents import Document, Purse
from billing.models.fields import money_field
from contracts.models import Contract
from core.formats import format_uah


class OpeningBalance(models.Model):
    """A debt or a credit brought from an earlier system. The run makes a document of it."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, "opening_balances", verbose_name="договір"
    )
    date = models.DateField("на початок дня")
    purse = models.CharField("рахунок", max_length=10, choices=Purse)
    amount = money_field("переплата (+) або борг (−)")
    due_date = models.DateField("сплатити до", null=True, blank=True)
    month = models.DateField("місяць", null=True, blank=True)
    old_number = models.CharField("номер у попередній системі", max_length=40, blank=True)
    document = models.OneToOneField(
        Document, models.PROTECT, related_name="+", null=True, blank=True, verbose_name="документ"
    )

    class Meta:
        verbose_name = "вхідне сальдо"
        verbose_name_plural = "вхідні сальдо"
        constraints = (
            models.CheckConstraint(
                condition=Q(amount__gt=0, due_date=None) | Q(amount__lt=0, due_date__isnull=False),
                name="only_an_opening_debt_is_due",
            ),
        )

    def __str__(self) -> str:
        return f"{self.contract}: {format_uah(self.amount)}"
