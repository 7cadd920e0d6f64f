from django.db import models
from django.db.models import Q

from billing.models.documents import Document
from billing.models.fields import money_field
from contracts.models import Contract, User
from core.database import append_only
from core.formats import format_date, format_month, format_uah
from core.hours import DAY, Period
from offers.pricing.lateness import Charge


class Fine(models.Model):
    """A proposal. It has no number and touches no balance until staff approve it."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", "запропоновано"
        APPROVED = "approved", "затверджено"
        WAIVED = "waived", "списано"
        REPLACED = "replaced", "перераховано"

    contract = models.ForeignKey(Contract, models.PROTECT, "fines", verbose_name="договір")
    month = models.DateField("місяць")
    name = models.CharField("код", max_length=40)  # in the offer's `fines`, or a fine by staff
    label = models.CharField("за що", max_length=200)
    amount = money_field("сума")  # a difference, if an approved fine is being corrected
    working = models.JSONField(
        "розрахунок", default=list
    )  # offers.pricing.explanation.Step, in order
    inputs = models.JSONField("версії вхідних даних", default=dict)
    due = models.JSONField("строк оплати", default=dict)  # offers.deadlines.Within
    is_provisional = models.BooleanField("сума попередня", default=False)
    proposed_date = models.DateField("запропоновано")
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.PROPOSED)
    document = models.OneToOneField(
        Document, models.PROTECT, null=True, blank=True, related_name="fine", verbose_name="рахунок"
    )
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    decision_note = models.TextField("підстава рішення", blank=True)

    class Meta:
        verbose_name = "штраф"
        verbose_name_plural = "штрафи"
        indexes = (
            models.Index(
                fields=["contract"], condition=Q(status="proposed"), name="proposed_fines"
            ),
        )
        triggers = append_only(
            mutable=["status", "document", "decided_date", "decided_by", "decision_note"]
        )

    def __str__(self) -> str:
        return f"{self.label} за {format_month(self.month)}: {format_uah(self.amount)}"


class EarlyLeaving(models.Model):
    """Has the run keep the fine for leaving up to date as the months that it rests on close."""

    contract = models.OneToOneField(
        Contract, models.PROTECT, primary_key=True, related_name="+", verbose_name="договір"
    )
    last_day = models.DateField("останній день постачання")

    class Meta:
        verbose_name = "дострокове розірвання"
        verbose_name_plural = "дострокові розірвання"

    def __str__(self) -> str:
        return f"{self.contract}: постачання по {format_date(self.last_day)}"


class LateChargeProposal(models.Model):
    """All late charges that wait for staff, where the run may not bill them by itself.

    A contract has at most one that is open. Each month replaces it with a longer one.
    """

    class Status(models.TextChoices):
        PROPOSED = "proposed", "запропоновано"
        ACCRUED = "accrued", "лише пораховано"
        APPROVED = "approved", "виставлено"
        WAIVED = "waived", "списано"
        REPLACED = "replaced", "перераховано"

    OPEN = (Status.PROPOSED, Status.ACCRUED)

    contract = models.ForeignKey(
        Contract, models.PROTECT, "late_charge_proposals", verbose_name="договір"
    )
    first_day = models.DateField("за дні з")
    last_day = models.DateField("по")
    amount = money_field("сума")
    stored_charges = models.JSONField("рядки розрахунку")
    proposed_date = models.DateField("пораховано")
    status = models.CharField("стан", max_length=10, choices=Status)
    document = models.OneToOneField(
        Document, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="рахунок"
    )
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    decision_note = models.TextField("підстава рішення", blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "пеня на розгляді"
        triggers = append_only(
            mutable=["status", "document", "decided_date", "decided_by", "decision_note"]
        )

    def __str__(self) -> str:
        return f"Пеня по {format_date(self.last_day)}: {format_uah(self.amount)}"

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day + DAY)

    @property
    def charges(self) -> list[Charge]:
        return [Charge.from_json(each) for each in self.stored_charges]
