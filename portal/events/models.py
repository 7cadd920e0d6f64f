from django.db import models
from django.utils import timezone

from contracts.models import Consumer, Contract


class Event(models.Model):
    """Says that something is new or has a new state. Within a company, ids commit in order."""

    class Kind(models.TextChoices):
        CONTRACT = "contract"
        SITE = "site"
        FORECAST = "forecast"
        METER_DATA = "meter_data"
        METER_REPORT = "meter_report"
        OUTAGE = "outage"
        DOCUMENT = "document"
        PAYMENT = "payment"
        INVOICE = "invoice"
        REVIEW = "review"
        REQUEST = "request"
        NOTICE = "notice"

    consumer = models.ForeignKey(Consumer, models.PROTECT, "+", db_index=False)
    # With no constraint, so that a reader never holds up a change of the contract.
    contract = models.ForeignKey(
        Contract, models.DO_NOTHING, "+", db_index=False, db_constraint=False
    )
    kind = models.CharField(max_length=20, choices=Kind)
    row_id = models.BigIntegerField()  # in the table that the kind watches
    object_id = models.BigIntegerField()  # as the API names the thing
    month = models.DateField(null=True)
    state = models.CharField(max_length=100)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = "подія для API"
        verbose_name_plural = "події для API"
        indexes = (
            models.Index(fields=["consumer", "id"], name="events_in_order"),
            models.Index(fields=["consumer", "kind", "row_id", "-id"], name="latest_event"),
        )

    def __str__(self) -> str:
        return f"{self.kind} {self.object_id}"
