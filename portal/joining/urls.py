from django.urls import path

from portal.joining import views

app_name = "joining"

urlpatterns = [
    path("", views.apply, name="apply"),
    path("confirm/<str:key>/", views.confirm, name="confirm"),
    path("status/<str:key>/", views.status, name="status"),
]
