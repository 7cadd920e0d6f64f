from django.conf import settings
from django.db import models
from django.utils import timezone

from core.database import append_only


class AuditEntry(models.Model):
    """Something that a staff member did. Names are copied, so it outlives a rename or a removal."""

    created_at = models.DateTimeField("коли", default=timezone.now, db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name="хто")
    email = models.EmailField("працівник")
    address = models.CharField("IP-адреса", max_length=45, blank=True)
    action = models.TextField("дія")
    model = models.CharField("таблиця", max_length=100, blank=True)
    row_id = models.CharField("номер запису", max_length=100, blank=True)
    subject = models.TextField("запис", blank=True)
    changes = models.JSONField("зміни", default=list)  # [label, old value, new value]

    class Meta:
        verbose_name = "запис аудиту"
        verbose_name_plural = "журнал аудиту"
        default_permissions = ("view",)
        permissions = (("view_as_consumer", "Може переглядати кабінет очима споживача"),)
        indexes = (models.Index(fields=["model", "row_id"], name="audit_of_row"),)
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"
