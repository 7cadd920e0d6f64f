from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path

from portal.health import healthz

urlpatterns = [
    path("", include("portal.cabinet.urls")),
    path("accounts/", include("portal.cabinet.signin")),
    # Staff use the same form as everyone, with its rate limits.
    path("admin/login/", login_not_required(secure_admin_login(admin.site.login))),
    path("admin/", admin.site.urls),
    path("healthz", healthz, name="healthz"),
]
