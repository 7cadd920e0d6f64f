from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.contrib import admin
from django.contrib.admin import apps as admin_apps
from django.contrib.admin.checks import check_admin_app, check_dependencies
from django.core import checks

from portal.production.checks import check_deployment


class PortalConfig(AppConfig):
    default = True
    name = "portal"
    verbose_name = "Кабінет"

    def ready(self) -> None:
        import_module("portal.celery")  # so that `shared_task` sends to our broker
        import_module("portal.staff.audit")  # so that it hears what staff do
        checks.register(check_deployment, checks.Tags.security, deploy=True)


class AdminOnDemandConfig(admin_apps.SimpleAdminConfig):
    """The admin's pages import nearly everything, so they load with the URLs and not at start."""

    default_site = "portal.backoffice.site.StaffSite"

    def ready(self) -> None:
        checks.register(check_dependencies, checks.Tags.admin)
        checks.register(_check_admin_pages, checks.Tags.admin)


def _check_admin_pages(**options: Any) -> list[checks.CheckMessage]:
    admin.autodiscover()
    return check_admin_app(**options)
