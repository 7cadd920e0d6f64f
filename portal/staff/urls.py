from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from core.admin_tools.audit import audit
from portal.backoffice.manual import manual_page
from portal.backoffice.worklist.sections import sections_page
from portal.staff.search import search_page
from portal.staff.viewing import stop_viewing

app_name = "staff"


@require_POST
def leave_cabinet(request: HttpRequest) -> HttpResponse:
    if consumer := stop_viewing(request):
        audit(request, "Завершено перегляд кабінету", consumer)
        return redirect("admin:contracts_consumer_change", consumer.pk)
    return redirect("admin:index")


urlpatterns = [
    path("search/", admin.site.admin_view(search_page), name="search"),
    path("sections/", admin.site.admin_view(sections_page), name="sections"),
    path("manual/", admin.site.admin_view(manual_page), name="manual"),
    path("manual/<slug:page>/", admin.site.admin_view(manual_page), name="manual"),
    path("leave-cabinet/", admin.site.admin_view(leave_cabinet), name="leave_cabinet"),
]
