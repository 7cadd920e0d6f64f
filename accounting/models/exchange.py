"""A document's way to the consumer and back."""

from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.models import Document
from contracts.models import Amendment, Contract, User
from core.formats import format_month

Way = Contract.Delivery


class ExchangeSettings(models.Model):
    """What is unconfirmed about Vchasno's API, and how the last talk with it ended."""

    class Signer(models.TextChoices):
        OWNER = "owner", "постачальник"
        RECIPIENT = "recipient", "споживач"

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)
    return_days = models.PositiveSmallIntegerField(
        "через скільки днів після відправлення нагадувати про непідписаний акт",
        default=10,
        validators=[MaxValueValidator(366)],
    )
    first_signer = models.CharField(
        "«Вчасно»: хто перший підписує акт і угоду",
        max_length=10,
        choices=Signer,
        default=Signer.OWNER,
    )
    invoice_signatures = models.PositiveSmallIntegerField(
        "«Вчасно»: скільки підписів споживача потребує рахунок",
        default=0,
        validators=[MaxValueValidator(2)],
    )
    date_format = models.CharField(
        "«Вчасно»: як передавати дату документа",
        max_length=20,
        default="%Y-%m-%d",
        choices={
            "%Y-%m-%d": "2026-12-31",
            "%Y-%m-%dT12:00:00": "2026-12-31T12:00:00",
            "%Y%m%d": "20261231",
            "%d.%m.%Y": "31.12.2026",
        },
    )
    polled_at = models.DateTimeField("стани отримано", null=True, editable=False)
    paused_until = models.DateTimeField("наступна спроба", null=True, editable=False)
    fault = models.TextField("збій", blank=True, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "налаштування обміну"
        constraints = (models.CheckConstraint(condition=Q(id=1), name="one_exchange_setup"),)

    def __str__(self) -> str:
        return "Налаштування обміну"

    @classmethod
    def load(cls) -> "ExchangeSettings":
        return cls.objects.first() or cls()


class Dispatch(models.Model):
    """One sending of a document or an amendment. To send it again is to add another row.

    For Vchasno it is also the outbox: the worker takes it once `next_attempt_at` has come.
    """

    class Status(models.TextChoices):
        WAITING = "waiting", "ще не відправлено"
        UPLOADED = "uploaded", "чекає нашого підпису"
        SENT = "sent", "відправлено"
        RECEIVED = "received", "отримано"
        SIGNED = "signed", "повернуто підписаним"
        REJECTED = "rejected", "відхилено"
        REVOKED = "revoked", "анульовано в сервісі"
        CANCELLED = "cancelled", "скасовано"

    ENDED = (Status.REJECTED, Status.REVOKED, Status.CANCELLED)

    contract = models.ForeignKey(Contract, models.PROTECT, "dispatches", verbose_name="договір")
    document = models.ForeignKey(
        Document, models.PROTECT, "dispatches", null=True, blank=True, verbose_name="документ"
    )
    amendment = models.ForeignKey(
        Amendment,
        models.PROTECT,
        "dispatches",
        null=True,
        blank=True,
        verbose_name="додаткова угода",
    )
    number = models.CharField("номер", max_length=90, db_index=True)  # what files call it
    month = models.DateField("місяць")
    way = models.CharField("спосіб", max_length=10, choices=Way)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.WAITING)
    sent_date = models.DateField("відправлено", null=True, blank=True)
    received_date = models.DateField("отримано", null=True, blank=True)
    returned_date = models.DateField("повернуто підписаним", null=True, blank=True)
    is_reissue = models.BooleanField("замість уже надісланої редакції", default=False)
    tracking = models.CharField("трек-номер", max_length=40, blank=True)
    note = models.TextField("примітка", blank=True)
    # Vchasno keeps this id with the upload, so one whose answer was lost can be found again.
    vendor_id = models.UUIDField("наш ідентифікатор у «Вчасно»", default=uuid4)
    remote_id = models.CharField("ідентифікатор «Вчасно»", max_length=100, blank=True)
    remote_state = models.CharField("стан у «Вчасно»", max_length=20, blank=True)
    pdf_sha256 = models.CharField("SHA-256 надісланого PDF", max_length=64, blank=True)
    archive = models.FileField("архів із підписами", max_length=200, blank=True)
    archive_sha256 = models.CharField("SHA-256 архіву", max_length=64, blank=True)
    attempts = models.PositiveIntegerField("спроб поспіль", default=0)
    next_attempt_at = models.DateTimeField("наступна спроба", null=True, blank=True)
    error = models.TextField("помилка", blank=True)
    created_at = models.DateTimeField("створено", default=timezone.now)

    class Meta:
        verbose_name = "відправлення"
        verbose_name_plural = "відправлення документів"
        constraints = (
            models.CheckConstraint(
                condition=Q(document=None) ^ Q(amendment=None), name="dispatch_carries_one_paper"
            ),
            *(
                models.UniqueConstraint(
                    fields=[name], condition=~Q(status="cancelled"), name=f"{name}_is_sent_once"
                )
                for name in ("document", "amendment")
            ),
        )
        indexes = (
            models.Index(fields=["status", "way"]),
            models.Index(
                fields=["next_attempt_at"],
                condition=Q(next_attempt_at__isnull=False),
                name="due_dispatches",
            ),
            models.Index(fields=["remote_id"], condition=Q(remote_id__gt=""), name="uploads"),
            models.Index(fields=["way"], condition=Q(error__gt=""), name="failed_dispatches"),
        )

    def __str__(self) -> str:
        return str(self.paper)

    @property
    def paper(self) -> Document | Amendment:
        paper = self.document or self.amendment
        assert paper
        return paper

    @property
    def title(self) -> str:
        return self.document.title if self.document else "Додаткова угода"

    @property
    def dated(self) -> date:
        return self.paper.dated if isinstance(self.paper, Document) else self.paper.signed_date

    @property
    def total(self) -> Decimal | None:
        return self.document.total if self.document else None

    @property
    def needs_signature(self) -> bool:
        return self.document is None or self.document.spec.needs_review

    @property
    def address(self) -> str:
        return self.contract.postal_address or self.contract.consumer.address


class Bundle(models.Model):
    """Many documents in one file, which the worker builds."""

    class Form(models.TextChoices):
        PRINT = "print", "один PDF для друку, з реєстром адрес"
        ZIP = "zip", "ZIP з описом"

    form = models.CharField("вид", max_length=10, choices=Form)
    way = models.CharField("спосіб доставки", max_length=10, choices=Way)
    month = models.DateField("місяць", null=True, blank=True)
    is_duplex = models.BooleanField("двобічний друк", default=False)
    dispatches = models.ManyToManyField(Dispatch, "bundles", verbose_name="відправлення")
    count = models.PositiveIntegerField("документів")
    file = models.FileField("файл", max_length=200, blank=True)
    left_out = models.TextField("що не ввійшло", blank=True)
    attempts = models.PositiveIntegerField("спроб", default=0)
    next_attempt_at = models.DateTimeField("наступна спроба", null=True, default=timezone.now)
    error = models.TextField("помилка", blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто замовив")
    created_at = models.DateTimeField("замовлено", default=timezone.now)

    class Meta:
        verbose_name = "пакет документів"
        verbose_name_plural = "пакети документів"

    def __str__(self) -> str:
        month = f", {format_month(self.month)}" if self.month else ""
        return f"Пакет № {self.pk}: {self.get_way_display()}{month}"

    @property
    def suffix(self) -> str:
        return ".pdf" if self.form == self.Form.PRINT else ".zip"


class UnsignedAct(Document):
    class Meta:
        proxy = True
        verbose_name = "непідписаний акт"
        verbose_name_plural = "непідписані акти"
