from datetime import date
from typing import Any

from django.core.management import BaseCommand

A_DAY: dict[str, Any] = {"type": date.fromisoformat, "metavar": "YYYY-MM-DD"}  # for add_argument


class KabinetCommand(BaseCommand):
    # Django's checks load every page and the API to find mistakes in the code. `check` runs them.
    requires_system_checks = ()
