from typing import Any

from django.db import connections, models


class Feed(models.Model):
    """When a source is next asked, and how the last time went."""

    class Name(models.TextChoices):
        PRICES = "prices", "Ціни РДН від Оператора ринку"
        POLICY_RATE = "nbu", "Облікова ставка НБУ"
        CPI = "cpi", "Індекс споживчих цін від НБУ"
        PRIVAT = "privat", "Виписки ПриватБанку"

    class Outcome(models.TextChoices):
        UPDATED = "updated", "дані оновлено"
        UNCHANGED = "unchanged", "нового немає"
        FAILED = "failed", "помилка"

    name = models.CharField("джерело", max_length=10, choices=Name, unique=True)
    outcome = models.CharField("результат", max_length=10, choices=Outcome, blank=True)
    details = models.TextField("подробиці", blank=True)
    attempted_at = models.DateTimeField("остання спроба", null=True)
    succeeded_at = models.DateTimeField("остання вдала спроба", null=True)
    failures = models.PositiveIntegerField("невдач поспіль", default=0)
    due_at = models.DateTimeField("наступна спроба", null=True)  # Empty means at once.

    class Meta:
        verbose_name = "джерело даних"
        verbose_name_plural = "джерела даних"

    def __str__(self) -> str:
        return self.get_name_display()


def create_feeds(*, using: str, **_: Any) -> None:
    rows = [Feed(name=name) for name in Feed.Name]
    if Feed._meta.db_table in connections[using].introspection.table_names():
        Feed.objects.using(using).bulk_create(rows, ignore_conflicts=True)
