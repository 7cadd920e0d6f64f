import sys
from typing import Any

from django.core.management import call_command

from contracts.queries import list_sites_supplied_twice
from offers.catalogue import load_builtin_offers
from portal.management.base import KabinetCommand
from portal.ops.upgrades import pending_migrations, upgrade_lock
from portal.staff.roles import update_roles


class Command(KabinetCommand):
    help = "Creates or upgrades the database and loads the built-in offers. Safe to repeat."

    def handle(self, *args: Any, **options: Any) -> None:
        with upgrade_lock():
            if (count := pending_migrations()) and options["verbosity"]:
                self.stderr.write(f"Preparing the database: {count} migrations", style_func=str)
            # Even with none pending, this completes an init that was killed after the last one.
            verbosity = max(options["verbosity"] - 1, 0)
            call_command("migrate", interactive=False, verbosity=verbosity, stdout=sys.stderr)
            call_command("createcachetable", verbosity=0)
            load_builtin_offers()
            update_roles()
        for eic, first, second in list_sites_supplied_twice():
            self.stderr.write(
                f"Увага: об’єкт {eic} у ті самі дні постачається за договорами № {first} і"
                f" № {second}. Виправте дати в картці об’єкта."
            )
