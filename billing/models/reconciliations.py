from django.db import models
from django.utils import timezone

from contracts.models import User
from core.formats import format_date


class ReconciliationBatch(models.Model):
    """Reconciliation acts for every consumer, which a worker makes a few at a time."""

    first_day = models.DateField("з")
    last_day = models.DateField("по")
    extension = models.CharField("формат", max_length=4, choices={"pdf": "PDF", "xlsx": "XLSX"})
    author = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто замовив")
    created_at = models.DateTimeField("замовлено", default=timezone.now)
    last_consumer_id = models.BigIntegerField("останній опрацьований споживач", default=0)
    act_count = models.PositiveIntegerField("складено актів", default=0)
    parts = models.JSONField("готові частини", default=list)  # names in the storage
    file = models.FileField("архів", max_length=200, blank=True)
    attempts = models.PositiveIntegerField("спроб", default=0)
    next_attempt_at = models.DateTimeField("наступна спроба", default=timezone.now)
    error = models.TextField("помилка", blank=True)

    class Meta:
        verbose_name = "звіряння з усіма споживачами"
        verbose_name_plural = "звіряння з усіма споживачами"

    def __str__(self) -> str:
        return f"Акти звіряння з {format_date(self.first_day)} по {format_date(self.last_day)}"
