from datetime import date

from django.db import models
from django.utils import timezone

from contracts.models.agreements import Contract, Subscription
from contracts.models.invitations import Invitation
from contracts.models.parties import Consumer
from contracts.models.people import User
from contracts.models.sites import Site
from core.database import append_only
from core.formats import format_date
from offers.models import OfferVersion
from offers.terms import Terms

PaidThrough = Subscription.PaidThrough


class Application(models.Model):
    """A request to join an offer. What the applicant wrote stays as it was written."""

    class Status(models.TextChoices):
        UNCONFIRMED = "unconfirmed", "очікує підтвердження пошти"
        RECEIVED = "received", "на розгляді"
        REFUSED = "refused", "відхилено"
        ACCEPTED = "accepted", "прийнято"
        CONCLUDED = "concluded", "договір укладено"
        VOID = "void", "договір не набув чинності"

    class Debt(models.TextChoices):
        NONE = "none", "немає"
        CURRENT = "current", "є, але строк оплати не настав"
        RESTRUCTURED = "restructured", "є, погашаємо за узгодженим графіком"
        OVERDUE = "overdue", "є прострочений борг"

    version = models.ForeignKey(OfferVersion, models.PROTECT, "+", verbose_name="пропозиція")
    name = models.CharField("повна назва або ПІБ", max_length=255)
    edrpou = models.CharField("ЄДРПОУ або РНОКПП", max_length=10)
    tax_status = models.CharField("податковий статус", max_length=10, choices=Consumer.TaxStatus)
    vat_number = models.CharField("ІПН платника ПДВ", max_length=12, blank=True)
    activity = models.CharField("основний КВЕД", max_length=5, blank=True)
    address = models.CharField("юридична адреса", max_length=255)
    iban = models.CharField("рахунок для виплат (IBAN)", max_length=29, blank=True)
    signer_name = models.CharField("ПІБ підписанта", max_length=255)
    signer_position = models.CharField("посада підписанта", max_length=255, blank=True)
    email = models.EmailField("електронна пошта")
    phone = models.CharField("телефон", max_length=40)
    distribution = models.CharField("оплата розподілу", max_length=10, choices=PaidThrough)
    transmission = models.CharField("оплата передачі", max_length=10, choices=PaidThrough)
    wished_date = models.DateField("бажаний початок постачання", null=True, blank=True)

    uses_sites_lawfully = models.BooleanField("об’єкти у власності або користуванні", default=False)
    has_distribution_contract = models.BooleanField("є договір про розподіл", default=False)
    is_on_occupied_territory = models.BooleanField(
        "є об’єкти на окупованій території", default=False
    )
    is_household = models.BooleanField("побутовий споживач", default=False)
    is_protected = models.BooleanField("захищений споживач", default=False)
    has_universal_service = models.BooleanField("споживач універсальної послуги", default=False)
    is_supply_suspended = models.BooleanField("постачання призупинено", default=False)
    debt_elsewhere = models.CharField(
        "борг перед іншим постачальником", max_length=20, choices=Debt
    )

    status = models.CharField("стан", max_length=20, choices=Status, default=Status.UNCONFIRMED)
    created_at = models.DateTimeField("заповнено", default=timezone.now)
    submitted_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто заповнив"
    )
    received_date = models.DateField("надійшла", null=True, blank=True)
    silence_date = models.DateField("останній день для відмови", null=True, blank=True)
    start_date = models.DateField("постачання не раніше", null=True, blank=True)
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    refusal_reason = models.TextField("причина відмови", blank=True)
    contract = models.OneToOneField(
        Contract, models.PROTECT, null=True, blank=True, verbose_name="договір"
    )
    invitation = models.ForeignKey(
        Invitation, models.PROTECT, "+", null=True, blank=True, verbose_name="запрошення"
    )
    is_letter_due = models.BooleanField("лист заявникові ще не надіслано", default=False)
    letter_attempts = models.PositiveIntegerField("невдалих спроб надіслати лист", default=0)

    class Meta:
        verbose_name = "заява-приєднання"
        verbose_name_plural = "заяви-приєднання"

    def __str__(self) -> str:
        return f"Заява-приєднання № {self.pk}"

    @property
    def terms(self) -> Terms:
        return self.version.terms

    @property
    def is_accepted(self) -> bool:
        return self.status in (self.Status.ACCEPTED, self.Status.CONCLUDED)


class ApplicationSite(models.Model):
    """A site as it was applied for, with the metering administrator's answer."""

    application = models.ForeignKey(Application, models.CASCADE, "sites", verbose_name="заява")
    eic = models.CharField("EIC-код", max_length=16)
    address = models.CharField("адреса об’єкта", max_length=255)
    region = models.CharField("область", max_length=100)
    group = models.CharField("група обліку", max_length=1, choices=Site.Group)
    operator = models.CharField("оператор системи розподілу", max_length=100)
    voltage_class = models.CharField("клас напруги", max_length=10, choices={"1": "1", "2": "2"})
    power_kw = models.DecimalField("договірна потужність, кВт", max_digits=12, decimal_places=3)
    expected_wh = models.PositiveBigIntegerField("очікуваний обсяг на місяць, Вт·год")
    generation_kw = models.DecimalField(
        "потужність генерації, кВт", max_digits=12, decimal_places=3, null=True, blank=True
    )
    meters_export = models.BooleanField("лічильник обліковує відпуск у мережу", default=False)
    is_storage = models.BooleanField("установка зберігання енергії", default=False)
    is_disconnected = models.BooleanField("відключений на день заяви", default=False)

    registered_date = models.DateField("зареєстровано за нами з", null=True, blank=True)
    refusal_reason = models.TextField("причина відмови адміністратора", blank=True)
    reconnected_date = models.DateField("живлення відновлено", null=True, blank=True)
    site = models.OneToOneField(
        Site, models.PROTECT, null=True, blank=True, verbose_name="об’єкт договору"
    )

    class Meta:
        verbose_name = "об’єкт заяви"
        verbose_name_plural = "об’єкти заяв"
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["application", "eic"], name="eic_applied_for_once"),
        )

    def __str__(self) -> str:
        return f"{self.eic}, {self.address}"

    @property
    def is_answered(self) -> bool:
        return bool(self.registered_date or self.refusal_reason)

    @property
    def awaits_reconnection(self) -> bool:
        return self.is_disconnected and not (self.reconnected_date or self.refusal_reason)

    @property
    def first_day(self) -> date | None:
        """None while something keeps the site from being supplied."""
        application = self.application
        needs_registration = application.terms.contract.starts == "on_registration"
        if self.refusal_reason or self.awaits_reconnection or not application.is_accepted:
            return None
        if needs_registration and not self.registered_date:
            return None
        days = (application.start_date, self.registered_date, self.reconnected_date)
        return max(day for day in days if day)

    @property
    def progress(self) -> str:
        if self.refusal_reason:
            return f"адміністратор комерційного обліку відмовив: {self.refusal_reason}"
        if first_day := self.first_day:
            return f"постачання з {format_date(first_day)}"
        if not self.application.is_accepted:
            return ""
        if self.awaits_reconnection:
            return "постачання почнеться після відновлення живлення"
        return "очікує реєстрації в адміністратора комерційного обліку"


class ApplicationFile(models.Model):
    application = models.ForeignKey(Application, models.CASCADE, "files", verbose_name="заява")
    title = models.CharField("назва", max_length=255)
    file = models.FileField("файл", upload_to="applications", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)

    class Meta:
        verbose_name = "додаток до заяви"
        verbose_name_plural = "додатки до заяв"
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.title


class ContractPdf(models.Model):
    contract = models.OneToOneField(
        Contract, models.PROTECT, related_name="pdf", verbose_name="договір"
    )
    file = models.FileField("файл", upload_to="contracts", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)

    class Meta:
        verbose_name = "PDF договору"
        verbose_name_plural = "PDF договорів"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.contract} (PDF)"
