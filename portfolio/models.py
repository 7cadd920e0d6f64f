from django.db import models
from django.utils import timezone

from contracts.models import User
from core.database import append_only
from core.formats import format_date


class TakenPosition(models.Model):
    """A position as a trader took it for a bid, to tell later what has changed."""

    first_day = models.DateField("з")
    last_day = models.DateField("по")
    taken_at = models.DateTimeField("коли взято", default=timezone.now)
    taken_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто взяв")
    open_wh = models.BigIntegerField("відкрита позиція, Вт·год")
    bought_wh = models.BigIntegerField("уже куплено, Вт·год")
    open_hours = models.JSONField("відкрита позиція за годинами")
    contracts = models.JSONField("обсяг і відбиток годин за договорами")

    class Meta:
        verbose_name = "взята позиція"
        verbose_name_plural = "взяті позиції"
        indexes = (models.Index(fields=["first_day", "last_day"]),)
        permissions = (("view_margin", "Може бачити маржу"),)
        triggers = append_only()

    def __str__(self) -> str:
        days = dict.fromkeys(map(format_date, (self.first_day, self.last_day)))
        return f"Позиція на {' – '.join(days)}"
