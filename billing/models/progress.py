"""How far the daily run has come."""

from datetime import datetime, timedelta

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q

from billing.models.documents import Document
from billing.models.fields import money_field
from contracts.models import Contract, User
from core.database import append_only
from core.formats import format_date, format_month

STALLED_AFTER = timedelta(minutes=2)  # with no batch finished; one takes seconds


class Account(models.Model):
    """A contract's balances, positive in credit. Whoever changes its books locks this row."""

    class Surplus(models.TextChoices):
        CARRY = "carry", "переносити на наступні місяці"
        REFUND = "refund", "повертати після закриття місяця"
        AGREED = "agreed", "повертати за згодою постачальника"  # whatever the offer says

    contract = models.OneToOneField(
        Contract, models.PROTECT, primary_key=True, related_name="account", verbose_name="договір"
    )
    energy = money_field("сальдо за електроенергію")
    sanctions = money_field("сальдо за санкціями")
    surplus = models.CharField(
        "переплату за місяць", max_length=10, choices=Surplus, default="carry", db_default="carry"
    )
    open_month = models.DateField("перший незакритий місяць", null=True)
    booked_date = models.DateField("книги ведено по", null=True)
    # A payment dated before this arrives out of order, and the allocation is replayed.
    in_order_date = models.DateField("платежі рознесено по", null=True)
    accrued_until = models.DateField("пеню нараховано за дні до", null=True)

    class Meta:
        verbose_name = "особовий рахунок"
        verbose_name_plural = "особові рахунки"

    def __str__(self) -> str:
        return f"Особовий рахунок {self.contract.number}"


class BillingMonth(models.Model):
    contract = models.ForeignKey(
        Contract, models.PROTECT, "billing_months", verbose_name="договір", db_index=False
    )
    month = models.DateField("місяць")
    shares_issued = models.PositiveSmallIntegerField("виставлено частин передоплати", default=0)
    advance = models.JSONField("підстави передоплати", default=dict, encoder=DjangoJSONEncoder)
    act = models.OneToOneField(Document, models.PROTECT, null=True, verbose_name="акт")
    # As last billed, corrections included. Later estimates and advances start from these.
    volumes = models.JSONField("обсяги за об’єктами, Вт·год", default=dict)
    energy = models.JSONField("ціна енергії, точним дробом", default=dict)
    is_closed = models.BooleanField("закрито", default=False)
    is_stale = models.BooleanField("вхідні дані змінилися", default=False)

    class Meta:
        verbose_name = "розрахунковий місяць"
        verbose_name_plural = "розрахункові місяці"
        constraints = (models.UniqueConstraint(fields=["contract", "month"], name="billing_month"),)
        indexes = (
            models.Index(fields=["month", "is_closed"]),
            models.Index(fields=["contract"], condition=Q(is_stale=True), name="stale_months"),
        )

    def __str__(self) -> str:
        return format_month(self.month)


class Hold(models.Model):
    """Something that is due and cannot be billed. Every run tries it again."""

    class Step(models.TextChoices):
        ADVANCE = "advance", "передоплата"
        CLOSE = "close", "закриття місяця"
        ADJUSTMENT = "adjustment", "коригування закритого місяця"
        FINE = "fine", "штраф"
        CHARGE = "charge", "спільні витрати або окрема сума"
        LATE_CHARGE = "late_charge", "пеня"
        INFLATION = "inflation", "інфляційні втрати"
        FAULT = "fault", "збій розрахунку"

    class Cause(models.TextChoices):
        DATA = "data", "бракує цін, профілю або даних обліку"
        RATE = "rate", "бракує тарифу або ставки"
        FORECAST = "forecast", "немає прогнозу"
        SUPPLIER = "supplier", "немає реквізитів постачальника"
        SITE = "site", "у договорі немає об’єктів"
        IDLE_COST = "idle_cost", "витрати без споживання"
        SHARED_COST = "shared_cost", "хибний обсяг у спільних витратах"
        REVIEW = "review", "незвичний рахунок"
        LIMIT = "limit", "перевищено суму або обсяг договору"
        FORMULA = "formula", "формула не дає значення"
        FAULT = "fault", "збій розрахунку"

    RELEASABLE = (Cause.REVIEW, Cause.LIMIT)
    # These leave the month itself billed.
    SANCTION_STEPS = (Step.FINE, Step.CHARGE, Step.LATE_CHARGE, Step.INFLATION)

    contract = models.ForeignKey(Contract, models.PROTECT, "holds", verbose_name="договір")
    month = models.DateField("місяць")
    step = models.CharField("що затримано", max_length=20, choices=Step)
    cause = models.CharField("вид причини", max_length=20, choices=Cause, default=Cause.DATA)
    reason = models.TextField("причина")
    figures = models.JSONField("показники на перевірці", default=dict)
    since_date = models.DateField("затримано з")

    class Meta:
        verbose_name = "затриманий розрахунок"
        verbose_name_plural = "затримані розрахунки"
        constraints = (models.UniqueConstraint(fields=["contract", "month", "step"], name="hold"),)

    def __str__(self) -> str:
        return f"{format_month(self.month)}: {self.reason}"


class Release(models.Model):
    """Staff's word that an unusual bill is right. It covers these figures and no others."""

    contract = models.ForeignKey(Contract, models.PROTECT, "releases", verbose_name="договір")
    month = models.DateField("місяць")
    finding = models.TextField("що було незвичним")
    figures = models.JSONField("погоджені показники")
    note = models.TextField("примітка", blank=True)
    released_date = models.DateField("погоджено")
    released_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто погодив")

    class Meta:
        verbose_name = "погодження незвичного рахунку"
        verbose_name_plural = "погодження незвичних рахунків"
        triggers = append_only()

    def __str__(self) -> str:
        return f"Погодження рахунку за {format_month(self.month)}"


class EstimatedClose(models.Model):
    """Staff's decision that a month's act need not wait for its data, or for the month's end."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, "estimated_closes", verbose_name="договір", db_index=False
    )
    month = models.DateField("місяць")
    reason = models.TextField("причина")
    decided_date = models.DateField("вирішено")
    decided_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вирішив")

    class Meta:
        verbose_name = verbose_name_plural = "закриття за очікуваними даними"
        constraints = (
            models.UniqueConstraint(fields=["contract", "month"], name="one_estimated_close"),
        )
        triggers = append_only()

    def __str__(self) -> str:
        return f"Закриття за очікуваними даними, {format_month(self.month)}"


class Run(models.Model):
    """The latest attempt at one day's run."""

    date = models.DateField("день", unique=True)
    started_at = models.DateTimeField("розпочато")
    progressed_at = models.DateTimeField("останній крок", auto_now=True)
    finished_at = models.DateTimeField("завершено", null=True)
    contract_count = models.PositiveIntegerField("договорів у роботі", default=0)
    waiting_batches = models.JSONField("пакети в черзі", default=list)
    failed_duties = models.JSONField("кроки зі збоєм", default=list)

    class Meta:
        verbose_name = "щоденний розрахунок"
        verbose_name_plural = "щоденні розрахунки"

    def __str__(self) -> str:
        return f"Розрахунок за {format_date(self.date)}"

    def is_going(self, now: datetime) -> bool:
        return self.finished_at is None and now - self.progressed_at < STALLED_AFTER
