from django.db import models
from django.utils import timezone

from notices.models.notices import Notice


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
    text = models.TextField("текст SMS", blank=True)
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
