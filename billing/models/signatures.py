from django.db import models
from django.utils import timezone

from billing.models.documents import Document
from contracts.models import User
from core.database import append_only


class SignatureFile(models.Model):
    """A signature made in an outside service. The portal keeps it and does not verify it."""

    document = models.ForeignKey(
        Document, models.PROTECT, "signature_files", verbose_name="документ", db_index=False
    )
    file = models.FileField("файл", max_length=200)
    name = models.CharField("назва файлу", max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    author = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто додав"
    )
    # An exchange service's archive has no author, and is known to hold this very PDF.
    pdf_sha256 = models.CharField("SHA-256 підписаного PDF", max_length=64, blank=True)
    is_suppliers = models.BooleanField("від постачальника")
    created_at = models.DateTimeField("додано", default=timezone.now)

    class Meta:
        verbose_name = "файл підпису"
        verbose_name_plural = "файли підписів (не перевіряються)"
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["document", "sha256"], name="signature_file_once"),
        )
        triggers = append_only()

    def __str__(self) -> str:
        return self.name

    @property
    def file_stem(self) -> str:
        return f"{self.document.number}_підпис_{self.pk}"
