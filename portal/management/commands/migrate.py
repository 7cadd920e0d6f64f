from typing import Any

from django.core.management.commands import migrate

from portal.schema.creation import create_at_once

NOT_A_PLAIN_RUN = ("app_label", "check_unapplied", "fake", "fake_initial", "plan", "prune")


class Command(migrate.Command):
    """Django's own, with a short cut for an empty database."""

    def handle(self, *args: Any, **options: Any) -> None:
        if not any(options[name] for name in NOT_A_PLAIN_RUN):
            create_at_once(options["database"])
        super().handle(*args, **options)
