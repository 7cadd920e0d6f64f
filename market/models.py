from datetime import date
from typing import ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from core.database import append_only
from core.formats import format_date, format_month
from market.feeds.models import Feed as Feed
from market.indices import find_rate_label
from market.rates import DatedRate, Network


class VersionedMonth(models.Model):
    """A month of hourly series in one row. A change adds a version; the old one stays."""

    key_fields: ClassVar[tuple[str, ...]] = ()  # with the month, what the row is about
    series_fields: ClassVar[tuple[str, ...]] = ()
    scalar_fields: ClassVar[tuple[str, ...]] = ()
    affects_bills: ClassVar[bool] = True

    month = models.DateField("місяць")
    version = models.PositiveIntegerField("версія", default=1)
    is_current = models.BooleanField("чинна", default=True)
    created_at = models.DateTimeField("завантажено", default=timezone.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{format_month(self.month)}, версія {self.version}"

    @property
    def key(self) -> tuple[object, ...]:
        return (self.month, *(getattr(self, name) for name in self.key_fields))

    @property
    def affected_contract_id(self) -> int | None:
        """The one contract whose bills depend on this row, or None for all of them."""
        return None


def one_current_version(name: str, *key: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        fields=["month", *key], condition=Q(is_current=True), name=f"one_current_{name}"
    )


class DayAheadPrices(VersionedMonth):
    series_fields = ("prices", "volumes")

    prices = models.BinaryField("ціни, коп./МВт·год")
    volumes = models.BinaryField("обсяги торгів, Вт·год")

    class Meta:
        verbose_name = verbose_name_plural = "ціни РДН"
        constraints = (one_current_version("day_ahead"),)
        triggers = append_only(mutable=["is_current"])


class ImbalancePrices(VersionedMonth):
    series_fields = ("positive", "negative")

    positive = models.BinaryField("за позитивний небаланс, коп./МВт·год")
    negative = models.BinaryField("за негативний небаланс, коп./МВт·год")

    class Meta:
        verbose_name = verbose_name_plural = "ціни небалансів"
        constraints = (one_current_version("imbalance"),)
        triggers = append_only(mutable=["is_current"])


class Profile(VersionedMonth):
    key_fields = ("operator",)
    series_fields = ("volumes",)

    operator = models.CharField("оператор системи розподілу", max_length=100)
    volumes = models.BinaryField("обсяги, Вт·год")

    class Meta:
        verbose_name = "профіль групи «б»"
        verbose_name_plural = "профілі групи «б»"
        constraints = (one_current_version("profile", "operator"),)
        triggers = append_only(mutable=["is_current"])


class Rate(models.Model):
    """Of rows with the same name, network and start, the newest holds; the rest are history."""

    name = models.CharField("ставка", max_length=40)  # one of `list_rate_labels`
    valid_from = models.DateField("діє з")
    valid_to = models.DateField("діє по (включно)", null=True, blank=True)
    value = models.DecimalField("значення", max_digits=14, decimal_places=5)
    operator = models.CharField("оператор системи розподілу", max_length=100, blank=True)
    voltage_class = models.CharField("клас напруги", max_length=10, blank=True)
    is_withdrawn = models.BooleanField("скасовує ставку, внесену помилково", default=False)
    is_current = models.BooleanField("чинна версія", default=True, editable=False)
    created_at = models.DateTimeField("внесено", default=timezone.now, editable=False)

    class Meta:
        verbose_name = "тариф або ставка"
        verbose_name_plural = "тарифи і ставки"
        constraints = (
            models.CheckConstraint(
                condition=Q(valid_to=None) | Q(valid_to__gte=F("valid_from")),
                name="rate_ends_after_start",
                violation_error_message="Ставка не може закінчуватися раніше, ніж починається.",
            ),
        )
        triggers = append_only(mutable=["is_current"])

    def __str__(self) -> str:
        return f"{find_rate_label(self.name)} з {format_date(self.valid_from)}"

    @property
    def key(self) -> tuple[str, date, str, str]:
        return (self.name, self.valid_from, self.operator, self.voltage_class)

    def as_dated(self) -> DatedRate:
        network = Network(self.operator, self.voltage_class)
        return DatedRate(self.name, self.valid_from, self.value, self.valid_to, network)


class SeriesMapping(models.Model):
    """Whose a series in a sender's files is. With neither site nor operator, it is skipped."""

    LONGEST = 100

    class Direction(models.TextChoices):
        IMPORT = "import", "відбір (А+)"
        EXPORT = "export", "відпуск (А−)"

    sender = models.CharField("відправник", max_length=LONGEST)
    code = models.CharField("код ряду", max_length=LONGEST)
    is_profile = models.BooleanField("профіль групи «б»", default=False)
    # Not a foreign key: an EIC outlives the contract that its site is in.
    eic = models.CharField("EIC-код об’єкта", max_length=16, blank=True)
    direction = models.CharField("напрямок", max_length=6, choices=Direction, blank=True)
    operator = models.CharField("оператор системи розподілу", max_length=LONGEST, blank=True)

    class Meta:
        verbose_name = "відповідність ряду"
        verbose_name_plural = "відповідності рядів"
        constraints = (
            models.UniqueConstraint(fields=["sender", "code", "is_profile"], name="one_mapping"),
        )

    def __str__(self) -> str:
        return f"Ряд {self.code} від {self.sender}"

    def clean(self) -> None:
        if self.is_profile and (self.eic or self.direction):
            raise ValidationError("Для профілю вказують лише оператора.")
        if not self.is_profile and (self.operator or bool(self.eic) != bool(self.direction)):
            raise ValidationError("Для даних обліку вказують EIC-код і напрямок, без оператора.")


class CalendarDay(models.Model):
    date = models.DateField("дата", unique=True)
    is_working = models.BooleanField("робочий день", default=False)
    note = models.CharField("підстава", max_length=200, blank=True)

    class Meta:
        verbose_name = "перенесений або святковий день"
        verbose_name_plural = "перенесені та святкові дні"

    def __str__(self) -> str:
        return f"{format_date(self.date)}: {'робочий' if self.is_working else 'вихідний'}"


class InputChange(models.Model):
    """A queue of months whose billing inputs changed. The daily run drains it."""

    first_month = models.DateField("з місяця")
    last_month = models.DateField("по місяць", null=True)
    # Not a foreign key: this app knows nothing of contracts. Empty means all of them.
    contract_id = models.BigIntegerField("договір", null=True)
    affects_advances = models.BooleanField("впливає на передоплати", default=False)
    # Files may run ahead of the books, and a run must not see a change before its day.
    visible_date = models.DateField("враховується з", null=True)

    class Meta:
        verbose_name = "зміна вхідних даних"
        verbose_name_plural = "зміни вхідних даних"

    def __str__(self) -> str:
        return f"Зміна даних за {format_month(self.first_month)}"
