from secrets import token_urlsafe

from django.db import models
from django.utils import timezone


def new_secret() -> str:
    return token_urlsafe(32)


class CalendarFeed(models.Model):
    """One person's private address for a calendar of deadlines. It goes with their membership."""

    membership = models.ForeignKey(
        "contracts.Membership", models.CASCADE, "feeds", verbose_name="доступ", db_index=False
    )
    contract = models.ForeignKey(
        "contracts.Contract",
        models.CASCADE,
        "+",
        null=True,
        blank=True,
        verbose_name="договір, якщо не всі",
    )
    secret = models.CharField(max_length=64, unique=True, default=new_secret, editable=False)
    created_at = models.DateTimeField("створено", default=timezone.now)

    class Meta:
        verbose_name = "календар строків"
        verbose_name_plural = "календарі строків"
        constraints = (
            models.UniqueConstraint(
                fields=["membership", "contract"], nulls_distinct=False, name="one_feed"
            ),
        )

    def __str__(self) -> str:
        return f"{self.membership.user}: {self.contract or self.membership.consumer}"
