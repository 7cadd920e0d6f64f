from importlib import import_module

from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.core import checks

from portal.ops.production.checks import check_deployment


class PortalConfig(AppConfig):
    default = True
    name = "portal"
    verbose_name = "Кабінет"

    def ready(self) -> None:
        import_module("portal.celery")  # so that `shared_task` sends to our broker
        import_module("portal.staff.audit")  # so that it hears what staff do
        import_module("portal.wiring").connect_apps()
        checks.register(check_deployment, checks.Tags.security, deploy=True)


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "portal.backoffice.site.StaffSite"
