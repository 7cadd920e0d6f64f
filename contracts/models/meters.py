from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from contracts.models.people import User
from contracts.models.sites import Site
from core.database import append_only
from core.formats import format_date

MIN_DIGITS, MAX_DIGITS = 3, 12
MAX_MULTIPLIER = 10**6


class Meter(models.Model):
    """A group-b site's meter. It stands from its first reading until one that is final."""

    site = models.ForeignKey(Site, models.PROTECT, "meters", verbose_name="об’єкт")
    number = models.CharField("номер лічильника", max_length=40)
    multiplier = models.DecimalField(
        "розрахунковий коефіцієнт",
        max_digits=10,
        decimal_places=3,
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.001")), MaxValueValidator(MAX_MULTIPLIER)],
    )
    digits = models.PositiveSmallIntegerField(
        "цифр до коми",
        null=True,
        blank=True,
        validators=[MinValueValidator(MIN_DIGITS), MaxValueValidator(MAX_DIGITS)],
    )

    class Meta:
        verbose_name = "лічильник"
        verbose_name_plural = "лічильники"
        constraints = (
            models.UniqueConstraint(fields=["site", "number"], name="one_meter_per_number"),
            models.CheckConstraint(condition=Q(multiplier__gt=0), name="meter_multiplies"),
        )

    def __str__(self) -> str:
        return f"Лічильник № {self.number}"


class MeterReading(models.Model):
    """What a dial showed on a day. Only accepted readings give a volume."""

    class Status(models.TextChoices):
        ACCEPTED = "accepted", "прийнято"
        WAITING = "waiting", "на перевірці"
        REFUSED = "refused", "відхилено"
        REPLACED = "replaced", "замінено новим"
        WITHDRAWN = "withdrawn", "скасовано"

    STANDING = (Status.ACCEPTED, Status.WAITING)

    meter = models.ForeignKey(Meter, models.PROTECT, "readings", verbose_name="лічильник")
    date = models.DateField("дата")
    value = models.DecimalField("показ", max_digits=MAX_DIGITS + 3, decimal_places=3)
    is_final = models.BooleanField("лічильник знято", default=False)
    is_from_consumer = models.BooleanField("передав споживач", default=False)
    doubt = models.TextField("що викликало сумнів", blank=True)
    created_at = models.DateTimeField("зареєстровано", default=timezone.now)
    submitted_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вніс"
    )
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.ACCEPTED)
    decision_note = models.TextField("коментар до рішення", blank=True)

    class Meta:
        verbose_name = "показ лічильника"
        verbose_name_plural = "покази лічильників"
        constraints = (
            models.UniqueConstraint(
                fields=["meter", "date", "status"],
                condition=Q(status__in=["accepted", "waiting"]),
                name="one_reading_a_day",
            ),
        )
        indexes = (
            models.Index(fields=["id"], condition=Q(status="waiting"), name="waiting_readings"),
        )
        triggers = append_only(mutable=["status", "decision_note"])

    def __str__(self) -> str:
        return f"Показ лічильника № {self.meter.number} на {format_date(self.date)}"
