"""Base classes. Lists and read-only pages format their fields by themselves."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.contrib.auth import get_permission_codename
from django.core.exceptions import PermissionDenied
from django.db.models import DateField, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from core.admin_tools.audit import audit, list_edits, list_inline_edits, list_values
from core.admin_tools.displays import readable
from core.admin_tools.fields import DayField
from core.admin_tools.operations import Operation
from core.admin_tools.paging import CappedPaginator, OnePassList
from core.admin_tools.search import search
from core.formats import format_number


class Admin(admin.ModelAdmin):
    operations: Sequence[Operation] = ()  # buttons on a row's page
    add_operation: Operation | None = None  # stands in for Django's own adding

    change_form_template = "admin/tools/change_form.html"
    empty_value_display = "—"
    formfield_overrides: ClassVar[Any] = {DateField: {"form_class": DayField}}
    list_per_page = 50
    ordering: ClassVar[Any] = ("-pk",)
    paginator = CappedPaginator
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    class Media:
        css = {"all": ("market/admin.css",)}

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[OnePassList]:
        return OnePassList

    def get_list_display(self, request: HttpRequest) -> Any:
        return [readable(self.model, name) for name in self.list_display]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        return search(queryset, self.get_search_fields(request), search_term), False

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        edits = [
            *list_edits(form),
            *(edit for each in formsets for edit in list_inline_edits(each)),
        ]
        audit(request, "Змінено" if change else "Додано", form.instance, edits)

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        for row in queryset:
            audit(request, "Видалено", row, list_values(row))
        return super().log_deletions(request, queryset)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.operation_view)
        name = f"{self.opts.app_label}_{self.opts.model_name}_operation"
        return [path("<path:object_id>/do/<slug:name>/", view, name=name), *super().get_urls()]

    def viewer_route(self, route: str, view: Callable[..., Any], name: str) -> URLPattern:
        """For whoever may see these rows. Its full name starts with the app's and the model's."""

        def guarded(request: HttpRequest, **arguments: Any) -> Any:
            if not self.has_view_permission(request):
                raise PermissionDenied
            return view(request, **arguments)

        full_name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(route, self.admin_site.admin_view(guarded), name=full_name)

    def may(self, request: HttpRequest, operation: Operation) -> bool:
        if "." in operation.permission:
            return request.user.has_perm(operation.permission)
        codename = get_permission_codename(operation.permission, self.opts)
        return request.user.has_perm(f"{self.opts.app_label}.{codename}")

    def operation_view(self, request: HttpRequest, object_id: str, name: str) -> HttpResponse:
        operation = next((each for each in self.operations if each.name == name), None)
        if operation is None:
            raise Http404
        if not self.may(request, operation):
            raise PermissionDenied
        if (row := self.get_object(request, unquote(object_id))) is None:
            raise Http404
        return operation.respond(self, request, row)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.add_operation is None:
            return super().add_view(request, *args, **kwargs)
        if not self.may(request, self.add_operation):
            raise PermissionDenied
        return self.add_operation.respond(self, request, None)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if row := context["original"]:
            allowed = (each for each in self.operations if self.may(request, each))
            context["operations"] = [each for each in allowed if each.applies_to(row)]
            context["title"], context["subtitle"] = str(row), None
        return super().render_change_form(request, context, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = str(self.opts.verbose_name_plural)
        context = {"title": title[0].upper() + title[1:]} | (extra_context or {})
        response = super().changelist_view(request, context)
        shown = getattr(response, "context_data", {})
        if "cl" in shown and shown["cl"].paginator.is_capped:
            cap = format_number(CappedPaginator.cap)
            shown["subtitle"] = f"Показано перші {cap}. Решту знайдете пошуком або фільтром."
        return response


class ReadOnlyAdmin(Admin):
    """Rows that only operations write. Without `fields`, the page shows them all."""

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        stored = [field.name for field in self.opts.concrete_fields if field.name != "id"]
        return [readable(self.model, name) for name in self.fields or stored]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.add_operation is not None and self.may(request, self.add_operation)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class SeriesAdmin(ReadOnlyAdmin):
    """Versions of a month of hours. They come in through imports."""

    list_display: Any = ("month", "version", "is_current", "created_at")
    list_filter: ClassVar[Any] = ("is_current",)
    ordering: ClassVar[Any] = ("-month", "-pk")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer(*self.model.series_fields)


class SingletonAdmin(Admin):
    """Its list is its one row's page."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        route = f"admin:{self.opts.app_label}_{self.opts.model_name}"
        if row := self.get_queryset(request).first():
            return redirect(f"{route}_change", row.pk)
        if self.has_add_permission(request):
            return redirect(f"{route}_add")
        self.message_user(request, f"Розділ «{self.opts.verbose_name}» ще не заповнювали.")
        return redirect("admin:index")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not self.get_queryset(request).exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnlyInline(admin.TabularInline):
    extra = 0
    show_change_link = True

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [readable(self.model, name) for name in self.fields or ()]

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return super().get_formset(request, obj, **kwargs | {"fields": ()})

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
