"""The pages of an upload: choose files, read the preview, confirm, watch."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from core.admin_tools import ReadOnlyAdmin
from portal.backoffice.uploads import operations
from portal.backoffice.uploads.forms import AnswersForm, FilesForm
from portal.backoffice.uploads.progress import is_unattended
from portal.backoffice.uploads.rights import kinds_open_to, may_handle, may_read
from portal.backoffice.uploads.work import in_working_order
from portal.kinds import IMPORTS
from portal.models import Upload, UploadFile
from portal.tasks import wake_worker

_OPEN_TO_ANSWERS = (Upload.Status.CHECKED, Upload.Status.DONE, Upload.Status.FAILED)


@admin.register(Upload)
class UploadAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "file_names", "created_at", "uploaded_by", "status")
    list_filter = ("status",)
    search_fields = ("files__name", "=files__sha256", "uploaded_by__email")

    @admin.display(description="файли")
    def file_names(self, upload: Upload) -> str:
        return ", ".join(file.name for file in upload.files.all())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(kinds_open_to(request.user))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request) or self.has_add_permission(request)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        uploads = Upload.objects.select_related("uploaded_by").prefetch_related("files")
        sees_all = super().has_view_permission(request)
        return (uploads if sees_all else uploads.filter(uploaded_by=_clerk(request))).order_by(
            "-pk"
        )

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.original_view)
        return [
            path("original/<int:pk>/", view, name="portal_upload_original"),
            *super().get_urls(),
        ]

    def original_view(self, request: HttpRequest, pk: int) -> FileResponse:
        file = get_object_or_404(UploadFile, pk=pk, upload__in=self.get_queryset(request))
        if not may_read(request.user, file):
            raise PermissionDenied
        return FileResponse(file.original.open("rb"), as_attachment=True, filename=file.name)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not (kinds := kinds_open_to(request.user)):
            raise PermissionDenied
        form = FilesForm(request.POST, request.FILES) if request.method == "POST" else FilesForm()
        if not form.is_valid():
            return self._page(request, "add", title="Завантажити файли", form=form, kinds=kinds)
        files = form.cleaned_data["chosen"]
        upload = operations.receive_files(files, by=_clerk(request), now=timezone.now())
        self.log_addition(request, upload, "Завантажено файли")
        transaction.on_commit(wake_worker)
        return redirect("admin:portal_upload_change", upload.pk)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (upload := self.get_object(request, object_id)) is None:
            raise Http404
        can_act = may_handle(request.user, upload)
        rows = [_row(request, file, can_act) for file in in_working_order(upload.files.all())]
        forms = [row["form"] for row in rows if row["form"]]
        if request.method == "POST":
            if not can_act:
                raise PermissionDenied
            if "cancel" in request.POST or all(form.is_valid() for form in forms):
                self._act(request, upload, forms)
                return redirect("admin:portal_upload_change", upload.pk)
        ready = sum(row["file"].status == UploadFile.Status.READY for row in rows)
        return self._page(
            request,
            "upload",
            title=str(upload),
            upload=upload,
            rows=rows,
            ready=ready,
            has_doubts=operations.has_doubts(upload),
            left_out=len(forms) - ready,
            can_act=can_act,
            can_answer=bool(forms),
            shows_effects=all(row["may_read"] for row in rows),
            is_unattended=is_unattended(upload, now=timezone.now()),
        )

    def _act(self, request: HttpRequest, upload: Upload, forms: list[AnswersForm]) -> None:
        now = timezone.now()
        try:
            if request.POST.get("seen") != upload.queued_at.isoformat():
                raise operations.stale()
            if "cancel" in request.POST:
                operations.cancel(upload)
                self.log_change(request, upload, "Скасовано")
            # Changed answers are never imported unseen: they get a preview of their own.
            elif "confirm" in request.POST and not any(form.has_changed() for form in forms):
                is_sure = "despite_doubts" in request.POST
                operations.confirm(upload, by=_clerk(request), now=now, despite_doubts=is_sure)
                self.log_change(request, upload, "Підтверджено імпорт")
            else:
                answers = {form.file.pk: form.typed() for form in forms}
                operations.check_again(upload, answers=answers, now=now)
                self.log_change(request, upload, "Надіслано на повторну перевірку")
        except ValidationError as refusal:
            self.message_user(request, refusal.messages[0], messages.ERROR)
        else:
            transaction.on_commit(wake_worker)

    def _page(self, request: HttpRequest, name: str, **context: Any) -> HttpResponse:
        context |= self.admin_site.each_context(request) | {"opts": self.opts}
        return TemplateResponse(request, f"admin/uploads/{name}.html", context)


def _clerk(request: HttpRequest) -> Any:
    return request.user


def _row(request: HttpRequest, file: UploadFile, can_act: bool) -> dict[str, Any]:
    form = None
    is_imported = file.status == UploadFile.Status.IMPORTED
    if can_act and not is_imported and file.upload.status in _OPEN_TO_ANSWERS:
        kinds = kinds_open_to(request.user)
        form = AnswersForm(file, request.POST or None, kinds=kinds, prefix=f"file{file.pk}")
    copies = UploadFile.objects.filter(sha256=file.sha256, status=UploadFile.Status.IMPORTED)
    return {
        "file": file,
        "kind": IMPORTS.get(file.kind),
        "form": form,
        "may_read": may_read(request.user, file),
        "earlier": copies.filter(upload__lt=file.upload_id).last(),
    }
