from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from contracts.models.people import User
from contracts.models.sites import Site
from core.database import append_only


class Outage(models.Model):
    """A time when a site stood idle, in the consumer's own words. It changes no bill by itself."""

    class Kind(models.TextChoices):
        OUTAGE = "outage", "Відключення"
        PLANNED = "planned", "Планова зупинка"

    site = models.ForeignKey(Site, models.PROTECT, "outages", verbose_name="об’єкт")
    kind = models.CharField("вид", max_length=10, choices=Kind, default=Kind.OUTAGE)
    starts_at = models.DateTimeField("початок")
    ends_at = models.DateTimeField("кінець")
    reason = models.TextField("причина")
    file = models.FileField("файл", upload_to="outages", max_length=200, blank=True)
    created_at = models.DateTimeField("повідомлено", default=timezone.now)
    reported_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто повідомив")
    withdrawn_date = models.DateField("відкликано", null=True, blank=True)

    class Meta:
        verbose_name = "відключення або зупинка"
        verbose_name_plural = "відключення та зупинки"
        constraints = (
            models.CheckConstraint(
                condition=Q(ends_at__gt=F("starts_at")), name="outage_ends_after_start"
            ),
        )
        triggers = append_only(mutable=["withdrawn_date"])

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.span}"

    @property
    def span(self) -> str:
        start, end = timezone.localtime(self.starts_at), timezone.localtime(self.ends_at)
        if start.date() == end.date():
            return f"{start:%d.%m.%Y} з {start:%H:%M} до {end:%H:%M}"
        return f"з {start:%d.%m.%Y %H:%M} до {end:%d.%m.%Y %H:%M}"

    @property
    def file_stem(self) -> str:
        return f"zupynka-{timezone.localdate(self.starts_at)}-{self.site.eic}"
