from django.db import models
from django.utils import timezone


class Notice(models.Model):
    """Something that a consumer was told. It stands in the cabinet's inbox."""

    contract = models.ForeignKey(
        "contracts.Contract", models.PROTECT, "notices", verbose_name="договір"
    )
    key = models.CharField("ключ події", max_length=200, unique=True)
    event = models.CharField("подія", max_length=40)
    subject = models.CharField("тема", max_length=300)
    body = models.TextField("текст")
    document_number = models.CharField("номер документа", max_length=40, blank=True)
    created_date = models.DateField("дата")

    class Meta:
        verbose_name = verbose_name_plural = "повідомлення"

    def __str__(self) -> str:
        return self.subject


class Delivery(models.Model):
    """The outbox: one notice on its way to one address."""

    class Channel(models.TextChoices):
        EMAIL = "email", "електронна пошта"
        SMS = "sms", "SMS"

    class Status(models.TextChoices):
        QUEUED = "queued", "у черзі"
        SENT = "sent", "надіслано"
        FAILED = "failed", "не доставлено"

    notice = models.ForeignKey(Notice, models.PROTECT, "deliveries", verbose_name="повідомлення")
    channel = models.CharField("канал", max_length=10, choices=Channel)
    address = models.CharField("адреса", max_length=254, blank=True)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField("спроб", default=0)
    next_attempt_at = models.DateTimeField("наступна спроба", default=timezone.now)
    sent_at = models.DateTimeField("надіслано", null=True, blank=True)
    error = models.TextField("помилка", blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "надсилання"
        indexes = (
            models.Index(
                fields=["next_attempt_at"], condition=models.Q(status="queued"), name="outbox"
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_channel_display()}: {self.address}"


class ReadMark(models.Model):
    notice = models.ForeignKey(
        Notice, models.CASCADE, "read_marks", verbose_name="повідомлення", db_index=False
    )
    user = models.ForeignKey("contracts.User", models.CASCADE, "+", verbose_name="користувач")
    read_at = models.DateTimeField("прочитано", default=timezone.now)

    class Meta:
        verbose_name = "позначка про прочитання"
        verbose_name_plural = "позначки про прочитання"
        constraints = (models.UniqueConstraint(fields=["notice", "user"], name="one_read_mark"),)

    def __str__(self) -> str:
        return f"{self.user}: {self.notice}"
