from django.db import models
from django.utils import timezone

from contracts.models.people import User
from contracts.models.sites import Site
from core.database import append_only
from core.formats import format_month


class MeterReport(models.Model):
    """A site's volume for a month as the consumer reports it, with a copy of the report."""

    class Status(models.TextChoices):
        SENT = "sent", "на розгляді"
        ACCEPTED = "accepted", "прийнято"
        REFUSED = "refused", "відхилено"
        REPLACED = "replaced", "замінено новим"

    STANDING = (Status.SENT, Status.ACCEPTED)

    site = models.ForeignKey(Site, models.PROTECT, "meter_reports", verbose_name="об’єкт")
    month = models.DateField("місяць")
    total_wh = models.PositiveBigIntegerField("обсяг, Вт·год")
    file = models.FileField("файл", upload_to="meter-reports", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)
    received_date = models.DateField("отримано")
    is_late = models.BooleanField("після строку", default=False)
    created_at = models.DateTimeField("зареєстровано", default=timezone.now)
    submitted_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто подав"
    )
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.SENT)
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    decision_note = models.TextField("коментар до рішення", blank=True)

    class Meta:
        verbose_name = "звіт про споживання"
        verbose_name_plural = "звіти про споживання"
        constraints = (
            models.UniqueConstraint(
                fields=["site", "month"],
                condition=models.Q(status="sent"),
                name="one_meter_report_under_review",
            ),
        )
        triggers = append_only(mutable=["status", "decided_date", "decided_by", "decision_note"])

    def __str__(self) -> str:
        return f"Звіт про споживання за {format_month(self.month)}"

    @property
    def file_stem(self) -> str:
        return f"zvit-{self.month:%Y-%m}-{self.site.eic}"
