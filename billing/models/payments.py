from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.models.documents import Purse
from billing.models.fields import money_field
from market.database import append_only
from market.formats import format_date, format_uah


class Payment(models.Model):
    """Money that reached the supplier, as the bank reported it. Its funds say whose it is."""

    class Status(models.TextChoices):
        NEW = "new", "очікує розрахунку"
        MATCHED = "matched", "рознесено"
        UNMATCHED = "unmatched", "не з’ясовано"

    date = models.DateField("дата надходження")
    amount = money_field("сума")
    payer_edrpou = models.CharField("код платника", max_length=20, blank=True)
    payer_name = models.CharField("платник", max_length=255, blank=True)
    iban = models.CharField("наш рахунок", max_length=29)
    purse = models.CharField("вид рахунку", max_length=10, choices=Purse)
    purpose = models.TextField("призначення", blank=True)
    reference = models.CharField("ідентифікатор у банку", max_length=100, blank=True)
    fingerprint = models.CharField("відбиток", max_length=64, unique=True, editable=False)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.NEW)
    doubt = models.TextField("чому не рознесено", blank=True)
    created_at = models.DateTimeField("завантажено", default=timezone.now, editable=False)

    class Meta:
        verbose_name = "платіж"
        verbose_name_plural = "платежі"
        constraints = (models.CheckConstraint(condition=Q(amount__gt=0), name="payment_is_income"),)
        indexes = (
            models.Index(fields=["date"], condition=~Q(status="matched"), name="waiting_payments"),
        )
        triggers = append_only(mutable=["status", "doubt"])

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} від {format_date(self.date)}, {self.payer_name}"
