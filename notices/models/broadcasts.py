from django.db import models


class Broadcast(models.Model):
    """What staff wrote to a group of consumers."""

    token = models.UUIDField(unique=True, editable=False)  # of the form, which may come twice
    subject = models.CharField("тема", max_length=200)
    body = models.TextField("текст")
    sms = models.TextField("текст SMS", blank=True)
    audience = models.TextField("кому")
    contract_count = models.PositiveIntegerField("договорів")
    author = models.ForeignKey("contracts.User", models.PROTECT, "+", verbose_name="автор")
    created_date = models.DateField("дата")

    class Meta:
        verbose_name = "розсилка"
        verbose_name_plural = "розсилки"

    def __str__(self) -> str:
        return self.subject
