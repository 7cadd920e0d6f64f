"""Files that staff load in the admin. The rows are also the worker's list of things to do."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from portal.events.models import Event
from portal.once.models import Submission
from portal.staff.models import AuditEntry

__all__ = ["AuditEntry", "Event", "Submission", "Upload", "UploadFile"]


class Upload(models.Model):
    """Files loaded together: previewed as a whole, then imported one by one."""

    class Status(models.TextChoices):
        CHECKING = "checking", "перевіряється"
        CHECKED = "checked", "чекає на підтвердження"
        IMPORTING = "importing", "імпортується"
        DONE = "done", "завершено"
        FAILED = "failed", "перервано"
        CANCELLED = "cancelled", "скасовано"

    PENDING = (Status.CHECKING, Status.IMPORTING)

    status = models.CharField(
        "стан", max_length=10, choices=Status, default=Status.CHECKING, db_index=True
    )
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name="хто завантажив"
    )
    created_at = models.DateTimeField("завантажено", default=timezone.now)
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        verbose_name="хто підтвердив",
    )
    effects = models.JSONField("вплив на закриті місяці", default=dict, blank=True)
    queued_at = models.DateTimeField("поставлено в чергу", default=timezone.now)
    attempts = models.PositiveSmallIntegerField("спроб", default=0)
    progress = models.CharField("поступ", max_length=400, blank=True)
    alive_at = models.DateTimeField("обробник відповідав", null=True, blank=True, db_index=True)

    class Meta:
        verbose_name = "завантаження"
        verbose_name_plural = "завантаження файлів"

    def __str__(self) -> str:
        return f"Завантаження № {self.pk}"

    @property
    def is_pending(self) -> bool:
        return self.status in self.PENDING


class UploadFile(models.Model):
    class Status(models.TextChoices):
        WAITING = "waiting", "у черзі"
        QUESTION = "question", "потрібне уточнення"
        REFUSED = "refused", "відхилено"
        READY = "ready", "готовий до імпорту"
        IMPORTED = "imported", "імпортовано"

    upload = models.ForeignKey(Upload, models.PROTECT, "files", verbose_name="завантаження")
    name = models.CharField("назва", max_length=255)
    original = models.FileField("оригінал", max_length=200)
    size = models.BigIntegerField("розмір, байтів")
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    kind = models.CharField("вид", max_length=40, blank=True)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.WAITING)
    questions = models.JSONField("чого файл не називає", default=dict, blank=True)
    answers = models.JSONField("уточнення", default=dict, blank=True)
    outcome = models.JSONField("результат", default=dict, blank=True)

    class Meta:
        verbose_name = "завантажений файл"
        verbose_name_plural = "завантажені файли"
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
