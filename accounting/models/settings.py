from datetime import date

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q

from core.formats import format_date
from core.hours import DAY, add_months, last_day_of, month_of


def _account(label: str, number: str) -> "models.CharField[str, str]":
    return models.CharField(f"рахунок: {label}", max_length=12, default=number)


def _code(label: str, default: str, pattern: str) -> "models.CharField[str, str]":
    check = RegexValidator(rf"^{pattern}$", f"Потрібен код на зразок {default}.")
    return models.CharField(label, max_length=20, default=default, validators=[check])


class AccountingSettings(models.Model):
    """What the supplier's accountant must confirm. With no row, the defaults apply."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    goods_code = _code("код електроенергії за УКТ ЗЕД", "2716000000", r"(\d{4}|\d{6}|\d{8}|\d{10})")
    unit_code = _code("код одиниці «кВт·год»", "0415", r"\d{4}")
    service_code = _code(
        "код супутніх послуг за ДКПП", "35.14", r"\d\d\.\d\d(\.\d\d(-\d\d\.\d\d)?)?"
    )
    wartime_until = models.DateField(
        "воєнні строки реєстрації діють по",
        null=True,
        blank=True,
        help_text="Порожньо — діють досі. Вони закінчуються за шість місяців після воєнного стану.",
    )
    warning_days = models.PositiveSmallIntegerField(
        "за скільки днів до строку реєстрації нагадувати", default=5
    )
    bank_energy = _account("спеціальний у банку", "311")
    bank_sanctions = _account("поточний у банку", "311")
    customers = _account("покупці", "361")
    advances = _account("одержані аванси", "681")
    claims = _account("претензії", "374")
    unassigned = _account("нез’ясовані надходження", "685")
    revenue = _account("дохід від електроенергії", "702")
    fines = _account("одержані штрафи й пеня", "715")
    other_income = _account("інші доходи й компенсації", "719")
    vat = _account("ПДВ до сплати", "641")
    vat_in_transit = _account("податкові зобов’язання", "643")
    vat_credit = _account("податковий кредит", "644")
    goods = _account("куплена енергія", "281")
    suppliers = _account("постачальники", "631")
    income_tax = _account("податок на доходи фізичних осіб", "641")
    military_levy = _account("військовий збір", "642")
    bad_debts = _account("списані борги", "944")
    opening = _account("введення залишків", "00")

    class Meta:
        verbose_name = verbose_name_plural = "налаштування обліку"
        constraints = (models.CheckConstraint(condition=Q(id=1), name="one_accounting_setup"),)

    def __str__(self) -> str:
        return "Налаштування обліку"

    @classmethod
    def load(cls) -> "AccountingSettings":
        return cls.objects.first() or cls()

    def find_deadline(self, dated: date, *, is_by_buyer: bool) -> date:
        """The last day to register a tax document. It does not move off a weekend."""
        is_wartime, month = dated <= (self.wartime_until or date.max), month_of(dated)
        if is_by_buyer:  # Counted from its receipt, which is no earlier than its date.
            return dated + DAY * (18 if is_wartime else 15)
        if dated.day > 15:
            return add_months(month, 1).replace(day=18 if is_wartime else 15)
        return add_months(month, 1).replace(day=5) if is_wartime else last_day_of(month)


class TaxMethod(models.Model):
    """When VAT falls due, for what is billed from a day. Before the first row, on payment."""

    class Method(models.TextChoices):
        CASH = "cash", "касовий метод"
        FIRST_EVENT = "first_event", "перша подія"

    valid_from = models.DateField("діє з", unique=True)
    method = models.CharField("метод", max_length=20, choices=Method)

    class Meta:
        verbose_name = verbose_name_plural = "метод обліку ПДВ"

    def __str__(self) -> str:
        return f"{self.get_method_display().capitalize()} з {format_date(self.valid_from)}"
