from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.documents.reviews import answer_dispute, unanswered_disputes
from billing.models import Remark
from core.admin_tools import Operation, ReadOnlyAdmin, table
from core.formats import format_date


class AnswerForm(forms.Form):
    comment = forms.CharField(label="Відповідь споживачеві", widget=forms.Textarea({"rows": 6}))


class UnansweredFilter(admin.SimpleListFilter):
    title = "стан"
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("unanswered", "чекають на відповідь")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Remark]) -> QuerySet[Remark]:
        return queryset.filter(pk__in=unanswered_disputes()) if self.value() else queryset


def _answer(request: Any, dispute: Remark, data: dict[str, Any]) -> Remark:
    return answer_dispute(
        dispute.document, user=request.user, comment=data["comment"], today=timezone.localdate()
    )


@admin.register(Remark)
class RemarkAdmin(ReadOnlyAdmin):
    list_display = ("document", "kind", "date", "author", "text")
    list_filter = (UnansweredFilter, "kind")
    list_select_related = ("document", "author")
    ordering = ("-pk",)
    search_fields = ("document__number", "document__contract__number", "text")
    fields = ("document", "kind", "author", "created_at", "text", "thread")
    readonly_fields = ("thread",)
    operations = (
        Operation(
            name="answer",
            title="Відповісти на заперечення",
            form=AnswerForm,
            perform=_answer,
            done="Відповідь надіслано споживачеві.",
            applies_to=lambda remark: unanswered_disputes().filter(pk=remark.pk).exists(),
        ),
    )

    @admin.display(description="усе листування")
    def thread(self, remark: Remark) -> str:
        rows = [
            (format_date(each.date), each.get_kind_display(), each.author, each.text)
            for each in remark.document.remarks.select_related("author")
        ]
        return table(("Дата", "Вид", "Автор", "Текст"), rows)
