"""What staff enter besides meter data, and what the run reports back to them."""

from django.db import models

from billing.models.documents import Document
from billing.models.fields import money_field
from contracts.models import Contract, User
from core.database import append_only
from core.formats import format_month, format_uah


class SharedCost(models.Model):
    """A month's cost that contracts share by volume. The latest entry stands."""

    name = models.CharField("код витрат", max_length=40)  # in the offers' `shared_charges`
    month = models.DateField("місяць")
    cost = money_field("витрати без ПДВ")
    total_wh = models.BigIntegerField("увесь обсяг постачальника, Вт·год")
    entered_date = models.DateField("внесено")
    entered_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вніс")

    class Meta:
        verbose_name = verbose_name_plural = "спільні витрати"
        triggers = append_only()

    def __str__(self) -> str:
        return f"Спільні витрати за {format_month(self.month)}: {format_uah(self.cost)}"


class OtherCharge(models.Model):
    """A cost passed on or a compensation credited, once for each outside document."""

    class Kind(models.TextChoices):
        DISCONNECTION = "disconnection", "Відшкодування витрат на відключення"
        RECONNECTION = "reconnection", "Відшкодування витрат на підключення"
        COMPENSATION = "compensation", "Компенсація за недотримання стандартів якості"

    contract = models.ForeignKey(Contract, models.PROTECT, "other_charges", verbose_name="договір")
    kind = models.CharField("вид", max_length=20, choices=Kind)
    amount = money_field("сума без ПДВ")
    grounds = models.CharField("підстава", max_length=300)
    document = models.OneToOneField(
        Document, models.PROTECT, related_name="+", verbose_name="документ"
    )
    entered_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вніс")
    cancellation = models.OneToOneField(
        Document,
        models.PROTECT,
        related_name="+",
        null=True,
        blank=True,
        verbose_name="скасовано документом",
    )
    cancelled_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто скасував"
    )

    class Meta:
        verbose_name = "відшкодування або компенсація"
        verbose_name_plural = "відшкодування та компенсації"
        triggers = append_only(mutable=["cancellation", "cancelled_by"])

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {format_uah(self.amount)}"


class IdleCost(models.Model):
    """What staff decided about the cost of a month with no volume."""

    contract = models.ForeignKey(Contract, models.PROTECT, "idle_costs", verbose_name="договір")
    month = models.DateField("місяць")
    cost = money_field("витрати без ПДВ на день рішення")
    is_billed = models.BooleanField("виставити окремою сумою")
    reason = models.TextField("причина", blank=True)
    decided_date = models.DateField("дата рішення")
    decided_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вирішив")

    class Meta:
        verbose_name = "витрати місяця без споживання"
        verbose_name_plural = "витрати місяців без споживання"
        constraints = (models.UniqueConstraint(fields=["contract", "month"], name="idle_cost"),)
        triggers = append_only()

    def __str__(self) -> str:
        return f"Витрати за {format_month(self.month)}: {format_uah(self.cost)}"


class ExportExcess(models.Model):
    """A month's export above the offer's limit. The run writes the hours, and staff the rest."""

    contract = models.ForeignKey(Contract, models.PROTECT, "excesses", verbose_name="договір")
    month = models.DateField("місяць")
    excess_wh = models.BigIntegerField("понад ліміт, Вт·год", default=0)
    hours = models.JSONField("години", default=list)  # eic, day, hour, export_wh, limit_wh
    is_paid = models.BooleanField("оплачується")
    reason = models.TextField("причина рішення", blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )

    class Meta:
        verbose_name = verbose_name_plural = "відпуск понад ліміт"
        constraints = (models.UniqueConstraint(fields=["contract", "month"], name="export_excess"),)

    def __str__(self) -> str:
        return f"Відпуск понад ліміт за {format_month(self.month)}"
