from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from contracts.models import (
    Application,
    ApplicationFile,
    ApplicationSite,
    Contract,
    ContractPdf,
    Subscription,
)
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, ReadOnlyInline, ReasonForm
from core.uploads import attachment
from lifecycle.joining import applying, registration
from lifecycle.joining.auto_accept import owes_us
from lifecycle.joining.checks import clashes, is_unproven, obstacles
from lifecycle.joining.contract_pdf import contract_download
from lifecycle.joining.letters import write_to_applicant
from lifecycle.networks import find_billing_obstacles
from market.rates import Network

UNPROVEN = (
    "Цей код належить нашому споживачеві, а заяву заповнив не його власник. Переконайтеся, що "
    "компанія справді її подала. Мовчання її не приймає; реквізити й доступи не зміняться."
)


class SinceForm(forms.Form):
    since = DayField(label="З якого дня")


def _decide(decision: Any, request: HttpRequest, row: Application, data: dict[str, Any]) -> None:
    today = timezone.localdate()
    decision(row, owes_us=owes_us(row.edrpou, day=today), by=request.user, today=today, **data)


def _record(answer: Any, request: HttpRequest, row: ApplicationSite, data: dict[str, Any]) -> Any:
    answer(row, by=request.user, today=timezone.localdate(), **data)
    return row.application


def _billing_obstacles(application: Application) -> list[str]:
    found = (
        find_billing_obstacles(
            Network(site.operator, site.voltage_class),
            group=site.group,
            terms=application.terms,
            pays_distribution=application.distribution == Subscription.PaidThrough.SUPPLIER,
            since=application.start_date or timezone.localdate(),
        )
        for site in application.sites.all()
    )
    return list(dict.fromkeys(text for texts in found for text in texts))


def _is_waiting(application: Application) -> bool:
    return application.status == Application.Status.RECEIVED


def _is_unanswered(site: ApplicationSite) -> bool:
    return site.application.is_accepted and not site.is_answered


def _link(route: str, pk: int) -> str:
    return format_html('<a href="{}">Завантажити</a>', reverse(f"admin:{route}", args=[pk]))


class DownloadingAdmin(ReadOnlyAdmin):
    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        return self.file_of(get_object_or_404(self.model, pk=pk))

    def file_of(self, row: Any) -> FileResponse:
        return contract_download(get_object_or_404(Contract, pk=row.contract_id))

    @admin.display(description="файл")
    def download(self, row: Any) -> str:
        return _link(f"contracts_{self.opts.model_name}_file", row.pk)


class SiteInline(ReadOnlyInline):
    model = ApplicationSite
    fields = (
        *("eic", "address", "operator", "voltage_class", "group", "power_kw", "expected_wh"),
        *("registered_date", "refusal_reason", "is_disconnected"),
    )


class FileInline(ReadOnlyInline):
    model = ApplicationFile
    fields = ("title",)


@admin.register(Application)
class ApplicationAdmin(DownloadingAdmin):
    list_display = ("id", "name", "version", "received_date", "silence_date", "status")
    list_display_links = ("id",)
    list_filter = ("status", "is_letter_due")
    search_fields = ("name", "edrpou", "email", "sites__eic")
    inlines = (SiteInline, FileInline)
    operations = (
        Operation(
            name="accept",
            title="Прийняти заяву",
            warnings=_billing_obstacles,
            perform=partial(_decide, applying.accept),
            done="Заяву прийнято. Відповіді адміністратора обліку вносьте на сторінках об’єктів.",
            applies_to=_is_waiting,
        ),
        Operation(
            name="refuse",
            title="Відхилити заяву",
            form=ReasonForm,
            perform=partial(_decide, applying.refuse),
            done="Заяву відхилено.",
            applies_to=_is_waiting,
        ),
        Operation(
            name="write",
            title="Надіслати лист ще раз",
            perform=lambda request, row, data: write_to_applicant(row),
            done="Лист надсилається.",
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).select_related("version__offer")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        text = ["download"] if obj and obj.contract_id else []
        return ["findings", *text, *super().get_fields(request, obj)]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("contracts.add_application")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Staff fill in the public form."""
        if not self.has_add_permission(request):
            raise PermissionDenied
        return redirect("joining:apply")

    @admin.display(description="перевірка")
    def findings(self, application: Application) -> str:
        if not _is_waiting(application):
            return self.empty_value_display
        today = timezone.localdate()
        found = obstacles(application, owes_us=owes_us(application.edrpou, day=today))
        for site in application.sites.all():
            found += clashes(site, application.start_date or today)
        if is_unproven(application):
            found.append(UNPROVEN)
        rows = ((text,) for text in dict.fromkeys(found))
        return format_html_join("", "<p><b>{}</b></p>", rows) or "Перешкод немає."


@admin.register(ApplicationSite)
class ApplicationSiteAdmin(ReadOnlyAdmin):
    list_display = ("eic", "address", "application", "registered_date", "is_disconnected")
    list_filter = ("application__status", ("registered_date", admin.EmptyFieldListFilter))
    list_select_related = ("application",)
    search_fields = ("eic", "address", "application__name")
    operations = (
        Operation(
            name="register",
            title="Адміністратор обліку підтвердив",
            form=SinceForm,
            perform=partial(_record, registration.register_site),
            applies_to=_is_unanswered,
        ),
        Operation(
            name="refuse",
            title="Адміністратор обліку відмовив",
            form=ReasonForm,
            perform=partial(_record, registration.refuse_site),
            applies_to=_is_unanswered,
        ),
        Operation(
            name="reconnect",
            title="Живлення відновлено",
            form=SinceForm,
            perform=partial(_record, registration.reconnect_site),
            applies_to=lambda site: site.application.is_accepted and site.awaits_reconnection,
        ),
    )


@admin.register(ApplicationFile)
class ApplicationFileAdmin(DownloadingAdmin):
    list_display = ("title", "application")
    list_select_related = ("application",)
    fields = ("application", "title", "download", "sha256")

    def file_of(self, row: ApplicationFile) -> FileResponse:
        return attachment(row.file, stem=f"Заява_{row.application_id}_додаток_{row.pk}")


@admin.register(ContractPdf)
class ContractPdfAdmin(DownloadingAdmin):
    list_display = ("contract", "sha256")
    list_select_related = ("contract",)
    search_fields = ("contract__number",)
    fields = ("contract", "download", "sha256")
