from django.db import models
from django.utils import timezone


class Notice(models.Model):
    """Something that a consumer was told. It stands in the cabinet's inbox."""

    contract = models.ForeignKey(
        "contracts.Contract", models.PROTECT, "notices", verbose_name="договір"
    )
    key = models.CharField("ключ події", max_length=200, unique=True)
    event = models.CharField("подія", max_length=40)
    subject = models.CharField("тема", max_length=300)
    body = models.TextField("текст")
    document_number = models.CharField("номер документа", max_length=40, blank=True)
    created_date = models.DateField("дата")
    useful_until = models.DateField("актуальне до", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "повідомлення"

    def __str__(self) -> str:
        return self.subject


class ReadMark(models.Model):
    notice = models.ForeignKey(
        Notice, models.CASCADE, "read_marks", verbose_name="повідомлення", db_index=False
    )
    user = models.ForeignKey("contracts.User", models.CASCADE, "+", verbose_name="користувач")
    read_at = models.DateTimeField("прочитано", default=timezone.now)

    class Meta:
        verbose_name = "позначка про прочитання"
        verbose_name_plural = "позначки про прочитання"
        constraints = (models.UniqueConstraint(fields=["notice", "user"], name="one_read_mark"),)

    def __str__(self) -> str:
        return f"{self.user}: {self.notice}"
