"""Money that the supplier owes to consumers, and the record of paying it."""

from typing import ClassVar

from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.models.documents import Document
from billing.models.fields import money_field
from billing.models.kinds import TRANSFER_KINDS
from contracts.models import Consumer, User
from core.database import append_only
from core.formats import format_date, format_uah


class ObligationManager(models.Manager["Obligation"]):
    def get_queryset(self) -> models.QuerySet["Obligation"]:
        return super().get_queryset().filter(kind__in=TRANSFER_KINDS, total__gt=0)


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


class PaymentOrder(models.Model):
    """What the bank was told to pay, and where. Its sum and account never change."""

    class Status(models.TextChoices):
        ORDERED = "ordered", "передано в банк"
        PAID = "paid", "виконано"
        REJECTED = "rejected", "відхилено"

    document = models.ForeignKey(Document, models.PROTECT, "orders", verbose_name="документ")
    date = models.DateField("дата")
    amount = money_field("сума")
    iban = models.CharField("рахунок отримувача", max_length=29)
    ordered_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто створив")
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.ORDERED)
    rejected_date = models.DateField("відхилено", null=True, blank=True)
    rejected_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто позначив відхилення"
    )
    reason = models.TextField("причина відхилення", blank=True)

    class Meta:
        verbose_name = "платіжне доручення"
        verbose_name_plural = "платіжні доручення"
        constraints = (
            models.CheckConstraint(condition=Q(amount__gt=0) & ~Q(iban=""), name="order_pays"),
            models.UniqueConstraint(
                fields=["document"], condition=~Q(status="rejected"), name="one_standing_order"
            ),
        )
        triggers = append_only(mutable=["status", "rejected_date", "rejected_by", "reason"])

    def __str__(self) -> str:
        return f"Доручення на {format_uah(self.amount)} від {format_date(self.date)}"


class RegisterLine(models.Model):
    """A transfer as a file of the payment register gave it. The bank may have that file."""

    document = models.ForeignKey(
        Document, models.PROTECT, "register_lines", verbose_name="документ", db_index=False
    )
    amount = money_field("сума")
    iban = models.CharField("рахунок отримувача", max_length=29)
    created_at = models.DateTimeField("уперше видано", default=timezone.now)

    class Meta:
        verbose_name = "виданий рядок реєстру платежів"
        verbose_name_plural = "видані рядки реєстру платежів"
        constraints = (
            models.UniqueConstraint(
                fields=["document", "amount", "iban"], name="register_line_once"
            ),
        )
        triggers = append_only()

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} на {self.iban}"


class OutgoingReviewQuerySet(models.QuerySet["OutgoingReview"]):
    def stray(self) -> "OutgoingReviewQuerySet":
        """Money that went to a consumer and that nothing in the books explains."""
        return self.filter(consumer__isnull=False, row__disbursement=None, dismissed_by=None)


class OutgoingReview(models.Model):
    """Whether an outgoing row went to a consumer. Taxes and wages have none, and need no more."""

    row = models.OneToOneField(
        "billing.OutgoingPayment", models.PROTECT, related_name="review", verbose_name="списання"
    )
    consumer = models.ForeignKey(
        Consumer, models.PROTECT, "+", null=True, blank=True, verbose_name="споживач"
    )
    dismissed_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто визнав стороннім"
    )
    reason = models.TextField("чому не стосується договорів", blank=True)

    objects = OutgoingReviewQuerySet.as_manager()

    class Meta:
        verbose_name = "списання споживачеві"
        verbose_name_plural = "списання споживачам"
        triggers = append_only(mutable=["dismissed_by", "reason"])

    def __str__(self) -> str:
        return f"Списання {format_uah(self.row.amount)} від {format_date(self.row.date)}"
