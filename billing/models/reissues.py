from django.db import models
from django.utils import timezone

from billing.models.documents import Document
from contracts.models import User
from core.database import append_only
from core.formats import format_date


class Reissue(models.Model):
    """A document's next edition, which cancels the one before it. The first is the document itself.

    Only what it says of the parties differs, so nothing in the books ever points here.
    """

    document = models.ForeignKey(
        Document, models.PROTECT, "reissues", verbose_name="документ", db_index=False
    )
    edition = models.PositiveSmallIntegerField("редакція")
    date = models.DateField("видано")
    reason = models.TextField("причина")
    changes = models.JSONField("що виправлено")  # a label, what it was and what it is
    parties = models.JSONField("реквізити сторін")
    author = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто видав")
    created_at = models.DateTimeField("створено", default=timezone.now)
    # Written once, when it is first read.
    file = models.FileField("файл", max_length=200, blank=True)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True)

    class Meta:
        verbose_name = "перевиданий документ"
        verbose_name_plural = "перевидані документи"
        ordering = ("edition",)
        constraints = (
            models.UniqueConstraint(fields=["document", "edition"], name="one_of_each_edition"),
        )
        triggers = append_only(mutable=["file", "sha256"])

    def __str__(self) -> str:
        return f"№ {self.document.number}, редакція {self.edition} від {format_date(self.date)}"
