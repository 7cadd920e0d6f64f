from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import Q


class Supplier(models.Model):
    """The one supplier that this installation serves."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField("назва", max_length=255)
    edrpou = models.CharField("код ЄДРПОУ", max_length=10)
    vat_number = models.CharField("ІПН платника ПДВ", max_length=12, blank=True)
    address = models.CharField("адреса", max_length=255)
    email = models.EmailField("електронна пошта")
    phone = models.CharField("телефон", max_length=40)
    energy_iban = models.CharField("рахунок зі спеціальним режимом (IBAN)", max_length=29)
    sanctions_iban = models.CharField("поточний рахунок (IBAN)", max_length=29)
    signer_name = models.CharField("підписант", max_length=255)
    signer_position = models.CharField("посада підписанта", max_length=255)
    energy_bank = models.CharField(
        "банк рахунку зі спеціальним режимом", max_length=255, blank=True
    )
    sanctions_bank = models.CharField("банк поточного рахунку", max_length=255, blank=True)
    energy_mix = models.TextField("частки джерел енергії за минулий рік", blank=True)
    environment_url = models.URLField("сторінка про вплив на довкілля", blank=True)
    complaints_contact = models.CharField(
        "контакти для звернень і скарг", max_length=255, blank=True
    )
    safety_contact = models.CharField(
        "контакти для повідомлень про загрозу електробезпеці", max_length=255, blank=True
    )
    billing_start = models.DateField(
        "початок розрахунків у цій системі",
        null=True,
        blank=True,
        help_text="Перше число місяця. За раніші місяці нічого не нараховується.",
    )
    tax_start = models.DateField(
        "перший день податкових накладних",
        null=True,
        blank=True,
        help_text="Порожньо — система їх не складає.",
    )
    tax_office = models.CharField(
        "код податкової інспекції",
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"^\d{4}$", "Потрібні чотири цифри: область і район.")],
    )
    accountant_name = models.CharField("хто складає накладні", max_length=255, blank=True)
    accountant_code = models.CharField(
        "РНОКПП того, хто складає накладні",
        max_length=10,
        blank=True,
        validators=[RegexValidator(r"^\d{10}$", "Потрібні десять цифр.")],
    )
    is_demo = models.BooleanField("вигадані демонстраційні дані", default=False, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "постачальник"
        constraints = (models.CheckConstraint(condition=Q(id=1), name="one_supplier"),)

    def __str__(self) -> str:
        return self.name


class LateCharges(models.TextChoices):
    CHARGE = "charge", "виставляти щомісяця"
    PROPOSE = "propose", "пропонувати на затвердження"
    ACCRUE = "accrue", "лише рахувати й показувати"


class BillingSettings(models.Model):
    """The supplier's own choices where the offers are silent. With no row, the defaults apply."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    close_day = models.PositiveSmallIntegerField(
        "з якого числа закривати минулий місяць",
        default=5,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
    )
    includes_named_day = models.BooleanField("«до 24 числа» означає включно", default=True)
    receipt_lag_days = models.PositiveSmallIntegerField(
        "через скільки днів документ вважається отриманим", default=0
    )
    min_payment_days = models.PositiveSmallIntegerField("найменший строк оплати, днів", default=5)
    refund_working_days = models.PositiveSmallIntegerField(
        "строк повернення переплати, робочих днів", default=5
    )
    request_answer_days = models.PositiveSmallIntegerField(
        "строк відповіді на звернення, днів",
        default=30,
        validators=[MinValueValidator(1), MaxValueValidator(90)],
    )
    bill_request_working_days = models.PositiveSmallIntegerField(
        "строк відповіді на звернення щодо правильності рахунку, робочих днів",
        default=5,
        validators=[MinValueValidator(1), MaxValueValidator(60)],
    )
    late_charges = models.CharField(
        "пеня, річні та інфляційні втрати", max_length=10, choices=LateCharges, default="charge"
    )
    reminder_days_before = models.PositiveSmallIntegerField(
        "за скільки днів нагадувати про строк оплати",
        default=3,
        validators=[MaxValueValidator(30)],
        help_text="0 — не нагадувати заздалегідь.",
    )
    forecast_reminder_days_before = models.PositiveSmallIntegerField(
        "за скільки днів нагадувати про неподаний прогноз або покази",
        default=3,
        validators=[MaxValueValidator(20)],
        help_text="0 — не нагадувати.",
    )
    outlook_days_before = models.PositiveSmallIntegerField(
        "за скільки днів до кінця коригувань попереджати про штраф або доплату",
        default=3,
        validators=[MaxValueValidator(20)],
        help_text="0 — не попереджати.",
    )
    large_top_up_percent = models.PositiveSmallIntegerField(
        "яку доплату вважати великою, % від передоплати", default=20
    )
    stale_meter_days = models.PositiveSmallIntegerField(
        "після скількох днів без даних обліку не оцінювати місяць",
        default=7,
        validators=[MaxValueValidator(31)],
    )
    overdue_reminder_interval_days = models.PositiveSmallIntegerField(
        "через скільки днів повторювати нагадування про прострочення",
        default=7,
        validators=[MinValueValidator(1), MaxValueValidator(90)],
    )
    overdue_reminder_count = models.PositiveSmallIntegerField(
        "скільки разів нагадувати про прострочення",
        default=4,
        validators=[MaxValueValidator(52)],
        help_text="0 — не нагадувати.",
    )
    warning_threshold = models.PositiveIntegerField(
        "прострочений борг, понад який пропонувати попередження про відключення, грн", default=1000
    )
    warning_after_days = models.PositiveSmallIntegerField(
        "через скільки днів прострочення пропонувати попередження", default=14
    )
    review_volume_percent = models.PositiveSmallIntegerField(
        "затримувати рахунок, якщо обсяг об’єкта за добу відхилився понад, %",
        null=True,
        blank=True,
        help_text="Від середнього за три останні закриті місяці. Порожньо — не перевіряти.",
    )
    review_amount_percent = models.PositiveSmallIntegerField(
        "затримувати рахунок, якщо сума за добу відхилилася понад, %",
        null=True,
        blank=True,
        help_text="Сума акта без ПДВ, за тим самим правилом. Порожньо — не перевіряти.",
    )
    rounding = models.CharField(
        "округлення половини",
        max_length=20,
        default="half_away",
        choices={"half_away": "від нуля", "half_even": "до парного"},
    )
    spreading = models.CharField(
        "розподіл обсягу за вагами",
        max_length=20,
        default="running_sum",
        choices={
            "running_sum": "наростаючим підсумком",
            "largest_remainder": "за найбільшою остачею",
        },
    )
    act_date = models.CharField(
        "дата акта",
        max_length=20,
        default="month_end",
        choices={"month_end": "останній день постачання в місяці", "issue": "день видачі"},
    )
    tax_date = models.CharField(
        "дата, на яку беруть ставки податків",
        max_length=20,
        default="document",
        choices={"document": "дата документа", "month_end": "останній день розрахункового місяця"},
    )
    peak_start = models.PositiveSmallIntegerField(
        "піковий блок закупівлі починається о", default=8, validators=[MaxValueValidator(23)]
    )
    peak_end = models.PositiveSmallIntegerField(
        "піковий блок закупівлі закінчується о",
        default=20,
        validators=[MinValueValidator(1), MaxValueValidator(24)],
    )

    class Meta:
        verbose_name = verbose_name_plural = "правила розрахунків"
        constraints = (models.CheckConstraint(condition=Q(id=1), name="one_set_of_settings"),)

    def __str__(self) -> str:
        return "Правила розрахунків"


class Consumer(models.Model):
    class TaxStatus(models.TextChoices):
        VAT = "vat", "платник ПДВ"
        NO_VAT = "no_vat", "не платник ПДВ"
        INDIVIDUAL = "individual", "фізична особа"

    name = models.CharField("назва", max_length=255)
    edrpou = models.CharField("ЄДРПОУ або РНОКПП", max_length=10, unique=True)
    tax_status = models.CharField("податковий статус", max_length=10, choices=TaxStatus)
    vat_number = models.CharField("ІПН платника ПДВ", max_length=12, blank=True)
    address = models.CharField("адреса", max_length=255, blank=True)
    email = models.EmailField("електронна пошта", blank=True)
    phone = models.CharField("телефон", max_length=40, blank=True)
    iban = models.CharField("рахунок для виплат (IBAN)", max_length=29, blank=True)
    signer_name = models.CharField("підписант", max_length=255, blank=True)
    signer_position = models.CharField("посада підписанта", max_length=255, blank=True)
    is_protected = models.BooleanField("захищений споживач", default=False)

    class Meta:
        verbose_name = "споживач"
        verbose_name_plural = "споживачі"

    def __str__(self) -> str:
        return self.name
