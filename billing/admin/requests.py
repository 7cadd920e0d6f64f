from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Case, F, QuerySet, When
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html

from billing.admin.fines import by_staff
from billing.documents import copies, requests
from billing.models import ConsumerRequest, RemarkFile
from contracts.admin.search import by_contract
from core.admin_tools import FilesField, Operation, ReadOnlyAdmin
from core.formats import format_date
from core.uploads import attachment

Status = ConsumerRequest.Status


class AnswerForm(forms.Form):
    text = forms.CharField(label="Відповідь споживачеві", widget=forms.Textarea({"rows": 8}))
    files: Any = FilesField(label="Файли", most=requests.MOST_FILES, help_text=requests.FILES_HINT)


class CopyForm(AnswerForm):
    by_post = forms.BooleanField(label="Надсилаємо підписаний папір поштою", required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["text"].initial = "Надсилаємо підписану копію акта."
        self.fields["files"].help_text += (
            " Якщо до акта вже додано ваш файл підпису, нічого не додавайте: його буде надіслано"
            " разом із PDF."
        )


class UrgencyFilter(admin.SimpleListFilter):
    title = "строк"
    parameter_name = "term"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("urgent", "минув або от-от мине")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        urgent = requests.urgent_requests(timezone.localdate())
        return queryset.filter(pk__in=urgent) if self.value() else queryset


def _answer(request: Any, asked: ConsumerRequest, data: dict[str, Any]) -> None:
    if asked.is_dispute and not request.user.has_perm("billing.change_remark"):
        raise ValidationError("На заперечення до акта відповідає працівник із роллю «Розрахунки».")
    requests.answer_request(asked, **data, user=request.user, today=timezone.localdate())


def _quote_last_message(asked: ConsumerRequest) -> list[str]:
    last = asked.remarks.latest("pk")
    return [f"{last.get_kind_display()} від {format_date(last.date)}: {last.text}"]


@admin.register(ConsumerRequest)
class ConsumerRequestAdmin(ReadOnlyAdmin):
    change_list_template = "admin/billing/requests/change_list.html"
    list_display = ("number", "contract", "subject", "received_date", "status", "term")
    list_filter = ("status", UrgencyFilter, "topic", "is_dispute")
    list_select_related = ("contract",)
    search_fields = ("number", "subject", "document__number", *by_contract())
    fields = (
        *("contract", "topic", "subject", "document", "is_dispute", "received_date"),
        *("status", "term", "thread"),
    )
    operations = (
        Operation(
            name="answer",
            title="Відповісти на звернення",
            form=AnswerForm,
            perform=_answer,
            warnings=_quote_last_message,
            done="Відповідь надіслано споживачеві.",
            applies_to=lambda asked: asked.status != Status.CLOSED,
        ),
        Operation(
            name="send-copy",
            title="Надіслати підписану копію",
            form=CopyForm,
            perform=lambda request, asked, data: (
                copies.send_signed_copy(asked, **data, **by_staff(request)).request
            ),
            warnings=_quote_last_message,
            done="Відповідь надіслано споживачеві.",
            applies_to=lambda asked: asked.topic == ConsumerRequest.Topic.COPY,
        ),
    )

    def get_ordering(self, request: HttpRequest) -> Any:
        """What waits comes first, by its deadline."""
        return Case(When(status=Status.WAITING, then=F("due_date"))).asc(nulls_last=True), "-pk"

    @admin.display(description="відповісти до", ordering="due_date")
    def term(self, asked: ConsumerRequest) -> str:
        if asked.status != Status.WAITING:
            return "відповіли із запізненням" if asked.was_late else "—"
        left = (asked.due_date - timezone.localdate()).days
        note = (
            f"прострочено на {-left} дн." if left < 0 else f"ще {left} дн." if left else "сьогодні"
        )
        return f"{format_date(asked.due_date)}, {note}"

    @admin.display(description="листування")
    def thread(self, asked: ConsumerRequest) -> str:
        turns = requests.list_turns(asked.remarks.all())
        return render_to_string("admin/billing/requests/thread.html", {"remarks": turns})


@admin.register(RemarkFile)
class RemarkFileAdmin(ReadOnlyAdmin):
    list_display = ("name", "download")
    search_fields = ("name", "remark__request__number")
    fields = ("remark", "name", "download", "sha256")

    @admin.display(description="файл")
    def download(self, row: RemarkFile) -> str:
        url = reverse("admin:billing_remarkfile_file", args=[row.pk])
        return format_html('<a href="{}">Завантажити</a>', url)

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        row = get_object_or_404(RemarkFile, pk=pk)
        return attachment(row.file, stem=row.stem)
