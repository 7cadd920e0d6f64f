"""What consumers and staff write to each other: requests, and the acceptance of acts."""

from datetime import date

from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.models.documents import Document
from contracts.models import Contract, User
from core.database import append_only


class ConsumerRequest(models.Model):
    """A numbered thread with the supplier («звернення»). An act's dispute is one of them."""

    class Topic(models.TextChoices):
        BILL = "bill", "Правильність рахунку, акта, штрафу чи пені"
        FORECAST = "forecast", "Прогноз"
        COPY = "copy", "Підписана копія акта"
        OTHER = "other", "Інше"

    class Status(models.TextChoices):
        WAITING = "waiting", "на розгляді"
        ANSWERED = "answered", "є відповідь"
        CLOSED = "closed", "акт погоджено"

    contract = models.ForeignKey(Contract, models.PROTECT, "requests", verbose_name="договір")
    number = models.CharField("номер", max_length=20, unique=True)
    topic = models.CharField("тема", max_length=10, choices=Topic)
    subject = models.CharField("про що", max_length=200)
    document = models.ForeignKey(
        Document, models.PROTECT, "requests", null=True, blank=True, verbose_name="документ"
    )
    is_dispute = models.BooleanField("заперечення до акта", default=False)
    received_date = models.DateField("отримано")
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.WAITING)
    # For the earliest message that waits, or that was answered last.
    due_date = models.DateField("відповісти до")
    answered_date = models.DateField("остання відповідь", null=True, blank=True)
    was_late = models.BooleanField("відповідали із запізненням", default=False)

    class Meta:
        verbose_name = verbose_name_plural = "звернення"
        constraints = (
            models.UniqueConstraint(
                fields=["document"], condition=Q(is_dispute=True), name="one_dispute_an_act"
            ),
        )
        indexes = (
            models.Index(
                fields=["due_date"], condition=Q(status="waiting"), name="waiting_requests"
            ),
        )
        triggers = append_only(mutable=["status", "due_date", "answered_date", "was_late"])

    def __str__(self) -> str:
        return f"Звернення № {self.number}"

    def is_overdue(self, today: date) -> bool:
        return self.status == self.Status.WAITING and self.due_date < today


class Remark(models.Model):
    """One turn in an exchange. Those that name an act together give the act's state."""

    class Kind(models.TextChoices):
        ACCEPTANCE = "acceptance", "Акт погоджено"
        DISPUTE = "dispute", "Заперечення"
        MESSAGE = "message", "Повідомлення споживача"
        ANSWER = "answer", "Відповідь постачальника"

    request = models.ForeignKey(
        ConsumerRequest, models.PROTECT, "remarks", null=True, blank=True, verbose_name="звернення"
    )
    document = models.ForeignKey(
        Document, models.PROTECT, "remarks", null=True, blank=True, verbose_name="акт"
    )
    kind = models.CharField("вид", max_length=20, choices=Kind)
    author = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="автор"
    )
    source = models.CharField("звідки надійшло, якщо не з кабінету", max_length=40, blank=True)
    text = models.TextField("текст", blank=True)
    date = models.DateField("дата")
    created_at = models.DateTimeField("записано", default=timezone.now)

    class Meta:
        verbose_name = "запис листування"
        verbose_name_plural = "погодження актів і листування"
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["document"], condition=Q(kind="acceptance"), name="accepted_once"
            ),
        )
        triggers = append_only()

    def __str__(self) -> str:
        about = self.document or self.request
        return f"{self.get_kind_display()}: № {about.number if about else self.pk}"


class RemarkFile(models.Model):
    remark = models.ForeignKey(Remark, models.PROTECT, "files", verbose_name="запис")
    name = models.CharField("назва", max_length=120)
    file = models.FileField("файл", upload_to="requests", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)

    class Meta:
        verbose_name = "файл звернення"
        verbose_name_plural = "файли звернень"
        ordering = ("pk",)
        triggers = append_only()

    def __str__(self) -> str:
        return self.name

    @property
    def stem(self) -> str:
        return self.name.rpartition(".")[0]
