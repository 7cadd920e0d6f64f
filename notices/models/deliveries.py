from datetime import date, datetime, timedelta

from django.db import models
from django.utils import timezone
from django.utils.crypto import salted_hmac

from core.database import append_only
from notices.models.notices import Notice

SMS_LIFE = timedelta(days=2)  # after its notice's day


class Delivery(models.Model):
    """The outbox: one notice on its way to one address."""

    class Channel(models.TextChoices):
        EMAIL = "email", "електронна пошта"
        SMS = "sms", "SMS"

    class Status(models.TextChoices):
        QUEUED = "queued", "у черзі"
        SENT = "sent", "надіслано"
        DELIVERED = "delivered", "доставлено"
        FAILED = "failed", "не доставлено"
        EXPIRED = "expired", "застаріло"

    notice = models.ForeignKey(Notice, models.PROTECT, "deliveries", verbose_name="повідомлення")
    channel = models.CharField("канал", max_length=10, choices=Channel)
    address = models.CharField("адреса", max_length=254, blank=True)
    text = models.TextField("текст SMS", blank=True)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField("спроб", default=0)
    earlier_attempts = models.PositiveSmallIntegerField("спроб до повернення в чергу", default=0)
    request = models.PositiveSmallIntegerField("номер запиту до SMS-шлюзу", default=1)
    message_id = models.TextField("ідентифікатор повідомлення", blank=True)
    is_dismissed = models.BooleanField("знято з контролю", default=False)
    # For a sent SMS, when to ask for its status.
    next_attempt_at = models.DateTimeField("наступна спроба", default=timezone.now)
    sent_at = models.DateTimeField("надіслано", null=True, blank=True)
    error = models.TextField("помилка", blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "надсилання"
        indexes = (
            models.Index(
                fields=["next_attempt_at"], condition=models.Q(status="queued"), name="outbox"
            ),
            models.Index(
                fields=["next_attempt_at"],
                condition=models.Q(status="sent", channel="sms") & ~models.Q(message_id=""),
                name="sms_on_their_way",
            ),
            models.Index(
                fields=["id"],
                condition=models.Q(status="failed", is_dismissed=False),
                name="flagged_deliveries",
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_channel_display()}: {self.address}"

    @property
    def identity(self) -> str:
        """Names it to outside servers: the same on every attempt, and in no other installation."""
        return salted_hmac("message-id", f"{self.pk}:{self.notice.key}").hexdigest()[:32]

    def is_stale(self, today: date) -> bool:
        """An SMS is an alert, and soon old. A letter is stale only past a reminder's deadline."""
        notice = self.notice
        if notice.useful_until and notice.useful_until < today:
            return True
        return self.channel == self.Channel.SMS and notice.created_date + SMS_LIFE < today

    def note(
        self, outcome: str, answer: str, *, now: datetime, message_id: str = "", number: int = 0
    ) -> None:
        self.log.create(
            number=number or self.attempts,
            made_at=now,
            address=self.address,
            outcome=outcome,
            answer=answer,
            message_id=message_id,
        )


class Attempt(models.Model):
    """The proof: a row for each attempt, final SMS status and step by staff. It never changes."""

    class Outcome(models.TextChoices):
        ACCEPTED = "accepted", "сервер прийняв"
        TRANSIENT = "transient", "тимчасова помилка"
        PERMANENT = "permanent", "остаточна відмова"
        PAUSED = "paused", "збій облікового запису"
        INTERRUPTED = "interrupted", "перервано"
        DELIVERED = "delivered", "доставлено"
        UNDELIVERED = "undelivered", "не доставлено"
        EXPIRED = "expired", "застаріло"
        REQUEUED = "requeued", "повернуто в чергу"
        DISMISSED = "dismissed", "знято з контролю"

    delivery = models.ForeignKey(Delivery, models.PROTECT, "log", verbose_name="надсилання")
    number = models.PositiveSmallIntegerField("спроба")
    made_at = models.DateTimeField("час")
    address = models.CharField("адреса", max_length=254, blank=True)
    outcome = models.CharField("результат", max_length=12, choices=Outcome)
    answer = models.TextField("відповідь", blank=True)
    message_id = models.TextField("ідентифікатор повідомлення", blank=True)

    class Meta:
        verbose_name = "спроба надсилання"
        verbose_name_plural = "журнал спроб надсилання"
        ordering = ("pk",)
        triggers = append_only()

    def __str__(self) -> str:
        return f"Спроба {self.number}: {self.get_outcome_display()}"


class Pause(models.Model):
    """A channel whose account is at fault. It lasts until a message goes through."""

    channel = models.CharField("канал", max_length=10, choices=Delivery.Channel, primary_key=True)
    cause = models.TextField("причина")
    started_at = models.DateTimeField("початок")
    next_attempt_at = models.DateTimeField("наступна спроба")

    class Meta:
        verbose_name = "призупинений канал"
        verbose_name_plural = "призупинені канали"

    def __str__(self) -> str:
        return f"Надсилання призупинено: {self.get_channel_display()}"
