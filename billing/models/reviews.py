from django.db import models
from django.utils import timezone

from billing.models.documents import Document
from contracts.models import User
from core.database import append_only


class Remark(models.Model):
    """One turn in the exchange about an act. Together they give the act's state."""

    class Kind(models.TextChoices):
        ACCEPTANCE = "acceptance", "Акт погоджено"
        DISPUTE = "dispute", "Заперечення"
        ANSWER = "answer", "Відповідь постачальника"

    document = models.ForeignKey(Document, models.PROTECT, "remarks", verbose_name="акт")
    kind = models.CharField("вид", max_length=20, choices=Kind)
    author = models.ForeignKey(User, models.PROTECT, "+", verbose_name="автор")
    text = models.TextField("текст", blank=True)
    date = models.DateField("дата")
    created_at = models.DateTimeField("записано", default=timezone.now)

    class Meta:
        verbose_name = "відгук на акт"
        verbose_name_plural = "погодження та заперечення актів"
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["document"], condition=models.Q(kind="acceptance"), name="accepted_once"
            ),
        )
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: № {self.document.number}"
