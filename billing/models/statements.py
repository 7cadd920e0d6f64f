from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.models.payments import OutgoingPayment, Payment
from contracts.models import User


class StatementMapping(models.Model):
    """What staff said that the columns of some bank's statement hold."""

    class DateOrder(models.TextChoices):
        USUAL = "usual", "31.12.2026, 2026-12-31 або 20261231"
        DAY_FIRST = "dmy", "день, місяць, рік: 31/12/26, 31122026"
        MONTH_FIRST = "mdy", "місяць, день, рік: 12/31/2026"
        YEAR_FIRST = "ymd", "рік, місяць, день: 26-12-31, 261231"

    # Of the headings or, without them, of what stands where. A new mapping replaces its namesake.
    signature = models.CharField("відбиток", max_length=64, unique=True, editable=False)
    title = models.CharField("банк", max_length=100, blank=True)
    headings = models.JSONField("заголовки", default=list, blank=True)
    roles = models.JSONField("що в стовпцях", default=list)  # A name for each; empty if unread.
    skipped_rows = models.PositiveSmallIntegerField("рядків перед операціями", default=0)
    date_order = models.CharField(
        "вигляд дати", max_length=5, choices=DateOrder, default=DateOrder.USUAL
    )
    kopecks = models.BooleanField("суми в копійках", default=False)
    money_in = models.CharField("позначка надходження", max_length=100, blank=True)
    money_out = models.CharField("позначка списання", max_length=100, blank=True)
    account = models.CharField("рахунок, якщо файл його не називає", max_length=29, blank=True)
    saved_at = models.DateTimeField("збережено", auto_now=True)

    class Meta:
        verbose_name = "зіставлення стовпців виписки"
        verbose_name_plural = "зіставлення стовпців виписок"

    def __str__(self) -> str:
        return self.title or "Виписка без назви банку"


class BankAlert(models.Model):
    """The bank has taken back or changed an operation that is already recorded."""

    class Status(models.TextChoices):
        OPEN = "open", "чекає рішення"
        CLOSED = "closed", "опрацьовано"

    payment = models.OneToOneField(
        Payment, models.PROTECT, null=True, related_name="bank_alert", verbose_name="платіж"
    )
    outgoing = models.OneToOneField(
        OutgoingPayment, models.PROTECT, null=True, related_name="+", verbose_name="списання"
    )
    cause = models.TextField("що сталося")
    created_at = models.DateTimeField("помічено", default=timezone.now)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.OPEN)
    outcome = models.TextField("що зроблено", blank=True)
    closed_by = models.ForeignKey(User, models.PROTECT, "+", null=True, verbose_name="опрацював")

    class Meta:
        verbose_name = "операція, яку скасував банк"
        verbose_name_plural = "операції, які скасував банк"
        constraints = (
            models.CheckConstraint(
                condition=Q(payment__isnull=True) ^ Q(outgoing__isnull=True),
                name="alert_has_one_row",
            ),
        )

    def __str__(self) -> str:
        return str(self.payment or self.outgoing)
