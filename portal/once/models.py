from django.conf import settings
from django.db import models


class Submission(models.Model):
    """A request that was taken up, with the answer that its repeats get."""

    key = models.CharField("ключ", max_length=64, unique=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+", verbose_name="хто")
    digest = models.CharField("відбиток змісту", max_length=64)
    # JSON as text, which keeps the order of keys. Empty if the request never finished.
    answer = models.TextField("відповідь", blank=True)
    expires_at = models.DateTimeField("зберігається до")

    class Meta:
        verbose_name = "прийнятий запит"
        verbose_name_plural = "прийняті запити"

    def __str__(self) -> str:
        return self.key
