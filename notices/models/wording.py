from django.db import models


class Wording(models.Model):
    """Staff's own texts for an event. A blank one leaves the default in force."""

    event = models.CharField("подія", max_length=40, primary_key=True)
    subject = models.CharField("тема", max_length=300, blank=True)
    body = models.TextField("текст", blank=True)
    sms = models.TextField("текст SMS", blank=True)

    class Meta:
        verbose_name = "текст повідомлення"
        verbose_name_plural = "тексти повідомлень"

    def __str__(self) -> str:
        return self.event
