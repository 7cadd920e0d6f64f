from django.db import models
from django.utils import timezone

from contracts.models.agreements import Contract
from contracts.models.parties import Consumer
from contracts.models.people import User
from core.database import append_only


class Activity(models.Model):
    """Something that a person did in a company's cabinet. Entries are never changed."""

    consumer = models.ForeignKey(
        Consumer, models.PROTECT, "activity", verbose_name="споживач", db_index=False
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, "+", verbose_name="договір", null=True, blank=True
    )
    user = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто", null=True, blank=True)
    text = models.TextField("дія")
    created_at = models.DateTimeField("коли", default=timezone.now, editable=False)

    class Meta:
        verbose_name = "запис журналу дій"
        verbose_name_plural = "журнал дій"
        indexes = (models.Index(fields=["consumer", "-id"], name="latest_activity"),)
        triggers = append_only()

    def __str__(self) -> str:
        return self.text
