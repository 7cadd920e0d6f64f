from datetime import datetime

from django.db import models

from contracts.models.parties import Consumer
from contracts.models.people import Membership, User


class Invitation(models.Model):
    """An offer of a place in a company. Only the mail holds its secret; we keep a digest."""

    class Status(models.TextChoices):
        OPEN = "open", "очікує"
        ACCEPTED = "accepted", "прийнято"
        REVOKED = "revoked", "відкликано"

    consumer = models.ForeignKey(Consumer, models.PROTECT, "invitations", verbose_name="споживач")
    email = models.EmailField("електронна пошта")
    role = models.CharField("роль", max_length=20, choices=Membership.Role)
    can_sign = models.BooleanField("має право підпису", default=False)
    branch = models.CharField("лише філія", max_length=100, blank=True, db_default="", default="")
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.OPEN)
    digest = models.CharField("відбиток посилання", max_length=64, unique=True, editable=False)
    invited_by = models.ForeignKey(
        User, models.PROTECT, "+", verbose_name="хто запросив", null=True, blank=True
    )
    expires_at = models.DateTimeField("діє до")
    is_sent = models.BooleanField("лист надіслано", default=False)

    class Meta:
        verbose_name = verbose_name_plural = "запрошення"
        permissions = (("grant_access", "Може давати права в кабінеті споживача"),)
        constraints = (
            models.UniqueConstraint(
                fields=["consumer", "email"],
                condition=models.Q(status="open"),
                name="one_open_invitation",
            ),
        )

    def __str__(self) -> str:
        return f"Запрошення для {self.email}"

    def is_usable(self, now: datetime) -> bool:
        return self.status == self.Status.OPEN and now < self.expires_at
