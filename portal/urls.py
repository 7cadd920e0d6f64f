from allauth.account.decorators import secure_admin_login
from django.conf import settings
from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.generic import RedirectView

from portal.cabinet.unsubscribe import unsubscribe
from portal.ops.monitoring.health import healthz
from portal.ops.monitoring.metrics import metrics

favicon = RedirectView.as_view(url=f"{settings.STATIC_URL}cabinet/favicon.svg")

urlpatterns = [
    path("", include("portal.cabinet.urls")),
    path("", include("portal.public.catalogue")),
    path("accounts/", include("portal.cabinet.signin")),
    # Staff use the same form as everyone, with its rate limits.
    path("admin/login/", login_not_required(secure_admin_login(admin.site.login))),
    path("admin/", include("portal.staff.urls")),
    path("admin/", admin.site.urls),
    path("favicon.ico", login_not_required(favicon), name="favicon"),  # the admin names none
    path("api/v1/", include("portal.api.urls")),
    path("join/", include("portal.joining.urls")),
    path("unsubscribe/<str:key>", unsubscribe, name="unsubscribe"),
    path("healthz", healthz, name="healthz"),
    path("metrics", metrics, name="metrics"),
]
