from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from portal.management.base import KabinetCommand
from portal.ops.monitoring.night import AlertError, alert_staff, troubles


class Command(KabinetCommand):
    help = "Mails staff and exits with an error if the night failed or was missed. Needs no Redis."

    def handle(self, *args: Any, **options: Any) -> None:
        found = list(troubles(timezone.now()))
        for trouble in found:
            self.stdout.write(f"{trouble.headline}. {trouble.details}")
        try:
            alert_staff(found)
        except AlertError as error:
            raise CommandError(str(error)) from None
        if found:
            raise CommandError(f"Знайдено проблем: {len(found)}")
        self.stdout.write("З нічним розрахунком усе гаразд.")
