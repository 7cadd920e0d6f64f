"""Money that the supplier owes to consumers, and the record of paying it."""

from typing import ClassVar

from django.db import models
from django.db.models import Q

from billing.models.documents import Document
from billing.models.fields import money_field
from contracts.models import User
from market.database import append_only
from market.formats import format_date, format_uah


class ObligationManager(models.Manager["Obligation"]):
    def get_queryset(self) -> models.QuerySet["Obligation"]:
        kinds = (Document.Kind.REFUND, Document.Kind.PAYOUT)
        return super().get_queryset().filter(kind__in=kinds, total__gt=0)


class Obligation(Document):
    """A document by which the supplier is to pay."""

    objects: ClassVar[ObligationManager] = ObligationManager()

    class Meta:
        proxy = True
        verbose_name = "повернення або виплата"
        verbose_name_plural = "повернення та виплати"


class Disbursement(models.Model):
    """One to a document, so nothing is paid twice. The bank's row may confirm it later."""

    document = models.OneToOneField(
        Document, models.PROTECT, related_name="disbursement", verbose_name="документ"
    )
    date = models.DateField("дата перерахування")
    amount = money_field("сума")
    outgoing = models.OneToOneField(
        "billing.OutgoingPayment",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="disbursement",
        verbose_name="рядок виписки",
    )
    recorded_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто позначив"
    )
    note = models.CharField("платіжна інструкція", max_length=200, blank=True)

    class Meta:
        verbose_name = "перерахування споживачеві"
        verbose_name_plural = "перерахування споживачам"
        constraints = (models.CheckConstraint(condition=Q(amount__gt=0), name="disbursement_pays"),)
        triggers = append_only(mutable=["outgoing"])

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} від {format_date(self.date)}"


class UndoneDisbursement(models.Model):
    """What a disbursement said before staff took it back, and why they did."""

    document = models.ForeignKey(Document, models.PROTECT, "+", verbose_name="документ")
    date = models.DateField("дата перерахування")
    amount = money_field("сума")
    outgoing = models.ForeignKey(
        "billing.OutgoingPayment",
        models.PROTECT,
        "undoings",
        null=True,
        blank=True,
        verbose_name="рядок виписки",
    )
    reason = models.TextField("причина")
    undone_date = models.DateField("скасовано")
    undone_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто скасував")

    class Meta:
        verbose_name = "скасоване перерахування"
        verbose_name_plural = "скасовані перерахування"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} від {format_date(self.date)}"
