from typing import ClassVar

from django.db import models

from billing.models.documents import Document


class ScheduleManager(models.Manager["RepaymentSchedule"]):
    def get_queryset(self) -> models.QuerySet["RepaymentSchedule"]:
        return super().get_queryset().filter(kind=Document.Kind.SCHEDULE)


class RepaymentSchedule(Document):
    """Its `details` hold the debts and the instalments."""

    objects: ClassVar[ScheduleManager] = ScheduleManager()

    class Meta:
        proxy = True
        verbose_name = "графік погашення"
        verbose_name_plural = "графіки погашення"
