from django.db import models

from notices.events import Topic


class Preference(models.Model):
    """How a person hears of a group of events in a company. With no row, the defaults apply."""

    class Sms(models.TextChoices):
        NONE = "none", "не надсилати"
        ALERTS = "alerts", "лише термінові"
        ALL = "all", "усі"

    membership = models.ForeignKey(
        "contracts.Membership", models.CASCADE, "preferences", verbose_name="доступ", db_index=False
    )
    topic = models.CharField("група подій", max_length=20, choices=Topic)
    by_email = models.BooleanField("електронною поштою", default=True)
    sms = models.CharField("SMS", max_length=10, choices=Sms, default=Sms.ALERTS)

    class Meta:
        verbose_name = "вибір каналів"
        verbose_name_plural = "вибір каналів"
        constraints = (
            models.UniqueConstraint(fields=["membership", "topic"], name="one_preference"),
        )

    def __str__(self) -> str:
        return f"{self.membership}: {self.get_topic_display()}"


class OptOut(models.Model):
    """A consumer's own address that wants no announcements. A member has a `Preference`."""

    address = models.CharField("адреса", max_length=254, primary_key=True)  # in lower case

    class Meta:
        verbose_name = "відмова від оголошень"
        verbose_name_plural = "відмови від оголошень"

    def __str__(self) -> str:
        return self.address
