from itertools import chain
from typing import Any

from django.core.management import CommandError

from accounting.tax.verification import check_tax_documents
from billing.reports.verification import findings
from core.database import snapshot
from portal.management.base import KabinetCommand


class Command(KabinetCommand):
    help = "Rechecks the books, and exits with an error if anything is wrong. Changes nothing."

    def handle(self, *args: Any, **options: Any) -> None:
        count = 0
        with snapshot():
            for finding in chain(findings(), check_tax_documents()):
                self.stdout.write(finding)
                count += 1
        if count:
            raise CommandError(f"Знайдено розбіжностей: {count}")
        self.stdout.write("Розбіжностей немає.")
