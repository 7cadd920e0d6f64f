from django.db import models
from django.db.models import Q

from billing.models.fields import money_field
from contracts.models import Contract, User
from core.formats import format_uah
from notices.models import Notice


class DisconnectionWarning(models.Model):
    """The run proposes it. The consumer learns of it only once staff approve."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", "чекає на рішення"
        DISMISSED = "dismissed", "відхилено"
        LAPSED = "lapsed", "підстава відпала до надсилання"
        ISSUED = "issued", "чинне"
        WITHDRAWN = "withdrawn", "відкликано"

    class Receipt(models.TextChoices):
        REPLY = "reply", "відповідь споживача"
        READ_RECEIPT = "read_receipt", "сповіщення про прочитання"
        HANDED = "handed", "вручено особисто або поштою"
        CABINET = "cabinet", "відкрито в кабінеті"
        DEEMED = "deemed", "минув строк від надсилання листа"

    OPEN = (Status.PROPOSED, Status.ISSUED)

    contract = models.ForeignKey(Contract, models.PROTECT, "warnings", verbose_name="договір")
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.PROPOSED)
    proposed_date = models.DateField("запропоновано")
    amount = money_field("прострочений борг")
    debts = models.JSONField("рахунки", default=list)  # billing.dunning.arrears.OverdueInvoice
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    decision_note = models.TextField("підстава рішення", blank=True)
    is_protection_confirmed = models.BooleanField(
        "підтверджено для захищеного споживача", default=False
    )
    notice = models.OneToOneField(
        Notice, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="повідомлення"
    )
    # The offer's counts on the day of approval.
    working_days = models.PositiveSmallIntegerField("робочих днів від отримання", default=0)
    deemed_days = models.PositiveSmallIntegerField("днів від надсилання до отримання", default=0)
    named_date = models.DateField("дата відключення в попередженні", null=True, blank=True)
    received_date = models.DateField("отримано", null=True, blank=True)
    receipt = models.CharField("як отримано", max_length=20, choices=Receipt, blank=True)
    receipt_note = models.CharField("доказ отримання", max_length=300, blank=True)
    disconnection_date = models.DateField("відключати можна з", null=True, blank=True)
    withdrawn_date = models.DateField("відкликано", null=True, blank=True)
    withdrawal_note = models.TextField("причина відкликання", blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "попередження про відключення"
        constraints = (
            models.UniqueConstraint(
                fields=["contract"],
                condition=Q(status__in=["proposed", "issued"]),
                name="one_open_warning",
            ),
        )

    def __str__(self) -> str:
        return f"{self.contract}: попередження через борг {format_uah(self.amount)}"
