from datetime import date

from django.db import models
from django.utils import timezone

from contracts.models.parties import Consumer
from contracts.models.people import Membership, User


class ApiToken(models.Model):
    """Lets a program act for one person in one company. Only the secret's hash is kept."""

    class State(models.TextChoices):
        ACTIVE = "active", "діє"
        EXPIRED = "expired", "строк минув"
        REVOKED = "revoked", "відкликано"

    user = models.ForeignKey(User, models.CASCADE, "api_tokens", verbose_name="користувач")
    consumer = models.ForeignKey(Consumer, models.PROTECT, "api_tokens", verbose_name="споживач")
    # Inviting a removed colleague again makes a new membership, so old tokens stay dead.
    membership = models.ForeignKey(
        Membership, models.SET_NULL, "api_tokens", null=True, verbose_name="доступ"
    )
    name = models.CharField("назва", max_length=80)
    prefix = models.CharField("початок токена", max_length=12)
    digest = models.CharField("хеш", max_length=128, unique=True, editable=False)
    is_read_only = models.BooleanField("лише читання", default=True)
    expiry_date = models.DateField("діє по", null=True, blank=True)
    created_at = models.DateTimeField("створено", default=timezone.now)
    last_used_at = models.DateTimeField("востаннє використано", null=True, blank=True)
    revoked_at = models.DateTimeField("відкликано", null=True, blank=True)

    class Meta:
        verbose_name = "токен API"
        verbose_name_plural = "токени API"

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    def state_on(self, day: date) -> State:
        member = self.membership
        holder = member and (member.user_id, member.consumer_id)
        if self.revoked_at or holder != (self.user_id, self.consumer_id):
            return self.State.REVOKED
        if self.expiry_date and self.expiry_date < day:
            return self.State.EXPIRED
        return self.State.ACTIVE
