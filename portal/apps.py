from importlib import import_module

from django.apps import AppConfig
from django.core import checks

from portal.production.checks import check_deployment


class PortalConfig(AppConfig):
    name = "portal"
    verbose_name = "Кабінет"

    def ready(self) -> None:
        import_module("portal.celery")  # so that `shared_task` sends to our broker
        import_module("portal.staff.audit")  # so that it hears what staff do
        checks.register(check_deployment, checks.Tags.security, deploy=True)
