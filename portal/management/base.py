from django.core.management import BaseCommand


class KabinetCommand(BaseCommand):
    # Django's checks load every page and the API to find mistakes in the code. `check` runs them.
    requires_system_checks = ()
