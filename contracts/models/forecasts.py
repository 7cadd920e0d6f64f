from datetime import date
from fractions import Fraction

from django.db import models
from django.utils import timezone

from contracts.models.people import User
from contracts.models.sites import Site
from core import series
from core.database import append_only
from core.exact import Arithmetic
from core.formats import format_month
from core.hours import DAY, Period
from offers.pricing.estimates import METHOD_LABELS, Figure
from offers.pricing.inputs import Plan

ESTIMATE_VERSION = 0  # so that the run and a consumer never compete for a version number


class Forecast(models.Model):
    """One version of a site's forecast. Even a correction holds the whole month."""

    class Source(models.TextChoices):
        CABINET = "cabinet", "кабінет"
        API = "api", "API"
        LETTER = "letter", "внесено постачальником"
        ESTIMATE = "estimate", "оцінка постачальника"

    class Status(models.TextChoices):
        ACCEPTED = "accepted", "прийнято"
        AWAITING_APPROVAL = "awaiting_approval", "очікує погодження"
        AWAITING_PAYMENT = "awaiting_payment", "очікує оплати"
        REJECTED = "rejected", "відхилено"
        LAPSED = "lapsed", "не оплачено вчасно"
        WITHDRAWN = "withdrawn", "замінено новим"

    PENDING = (Status.AWAITING_APPROVAL, Status.AWAITING_PAYMENT)

    site = models.ForeignKey(Site, models.PROTECT, "forecasts", verbose_name="об’єкт")
    month = models.DateField("місяць")
    version = models.PositiveIntegerField("версія")
    source = models.CharField("джерело", max_length=10, choices=Source)
    method = models.CharField("спосіб оцінки", max_length=20, choices=METHOD_LABELS, blank=True)
    total_wh = models.PositiveBigIntegerField("обсяг, Вт·год")
    hours = models.BinaryField("погодинні обсяги, Вт·год", null=True)
    first_day = models.DateField("з")
    last_day = models.DateField("по")
    effective_date = models.DateField("коригування діє з", null=True, blank=True)
    received_date = models.DateField("отримано")
    created_at = models.DateTimeField("зареєстровано", default=timezone.now)
    submitted_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто подав"
    )
    late_reason = models.TextField("чому прийнято після строку", blank=True)
    status = models.CharField("стан", max_length=20, choices=Status, default=Status.ACCEPTED)
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    decision_note = models.TextField("коментар до рішення", blank=True)

    class Meta:
        verbose_name = "прогноз"
        verbose_name_plural = "прогнози"
        constraints = (
            models.UniqueConstraint(fields=["site", "month", "version"], name="forecast_version"),
        )
        indexes = (
            models.Index(
                fields=["status"],
                condition=models.Q(status__in=["awaiting_approval", "awaiting_payment"]),
                name="pending_forecasts",
            ),
        )
        triggers = append_only(mutable=["status", "decided_date", "decided_by", "decision_note"])

    def __str__(self) -> str:
        return f"Прогноз на {format_month(self.month)}, версія {self.version}"

    @property
    def is_declared(self) -> bool:
        return self.version != ESTIMATE_VERSION

    @property
    def receipt_number(self) -> str:
        return f"{self.pk:06}"

    @property
    def precedence(self) -> tuple[bool, date, int]:
        """Among a site's versions for a month: the estimate first, then in the order received."""
        return self.is_declared, self.received_date, self.version

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day + DAY)

    @property
    def figure(self) -> Figure:
        return Figure(self.total_wh, self.period)

    def as_plan(self, period: Period, arithmetic: Arithmetic) -> Plan:
        """For the days that are supplied, which may have changed since it was made."""
        hours = None if self.hours is None else series.unpack(self.hours)
        if period == self.period:
            return Plan(self.total_wh, hours, self.is_declared)
        if hours is not None and self.period.clip(period.start, period.last_day) == period:
            return Plan(int(hours[period.hours].sum()), hours, self.is_declared)
        scaled = Fraction(self.total_wh * len(period), len(self.period))
        return Plan(arithmetic.whole_kwh(scaled), None, self.is_declared)


class ForecastPdf(models.Model):
    """A forecast's receipt, rendered and sealed once."""

    forecast = models.OneToOneField(
        Forecast, models.PROTECT, related_name="pdf", verbose_name="прогноз"
    )
    file = models.FileField("файл", upload_to="receipts/%Y/%m", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)

    class Meta:
        verbose_name = "квитанція про прогноз"
        verbose_name_plural = "квитанції про прогнози"
        triggers = append_only()

    def __str__(self) -> str:
        return f"Квитанція № {self.forecast_id:06}"
