from django.db import models
from django.utils import timezone

from billing.models.fields import money_field
from contracts.models import Contract, User
from core.database import append_only
from core.formats import format_date


class DebtClaim(models.Model):
    """A claim («претензія»). It asks for what the books already hold, so it posts nothing."""

    class Stage(models.TextChoices):
        DRAWN_UP = "drawn_up", "складено"
        SENT = "sent", "надіслано"
        RECEIVED = "received", "вручено"
        ADMITTED = "admitted", "боржник визнав"
        REJECTED = "rejected", "боржник відхилив"
        IN_COURT = "in_court", "подано до суду"
        AWARDED = "awarded", "є рішення суду"
        ENFORCED = "enforced", "виконавче провадження"
        PAID = "paid", "сплачено"
        WRITTEN_OFF = "written_off", "борг списано"
        WITHDRAWN = "withdrawn", "відкликано"

    contract = models.ForeignKey(Contract, models.PROTECT, "debt_claims", verbose_name="договір")
    number = models.CharField("номер", max_length=20, unique=True)
    dated = models.DateField("дата")
    as_of = models.DateField("розрахунок станом на")
    due_date = models.DateField("сплатити до")
    total = money_field("сума вимог")
    calculation = models.JSONField("розрахунок")
    parties = models.JSONField("реквізити сторін")
    stage = models.CharField("стадія", max_length=20, choices=Stage, default=Stage.DRAWN_UP)

    class Meta:
        verbose_name = "претензія"
        verbose_name_plural = "претензії"
        triggers = append_only(mutable=["stage"])

    def __str__(self) -> str:
        return f"Претензія № {self.number}"


class ClaimStep(models.Model):
    claim = models.ForeignKey(DebtClaim, models.PROTECT, "steps", verbose_name="претензія")
    stage = models.CharField("стадія", max_length=20, choices=DebtClaim.Stage)
    date = models.DateField("дата")
    note = models.TextField("примітка", blank=True)
    author = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто записав")
    created_at = models.DateTimeField("записано", default=timezone.now)

    class Meta:
        verbose_name = "стадія претензії"
        verbose_name_plural = "стадії претензій"
        ordering = ("pk",)
        triggers = append_only()

    def __str__(self) -> str:
        return f"{format_date(self.date)}: {self.get_stage_display()}"
