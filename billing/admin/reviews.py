from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.documents.reviews import answer_dispute, unanswered_disputes
from billing.models import Remark
from core.admin_tools import Operation, ReadOnlyAdmin


class AnswerForm(forms.Form):
    comment = forms.CharField(label="Відповідь споживачеві", widget=forms.Textarea({"rows": 6}))


class UnansweredFilter(admin.SimpleListFilter):
    title = "стан"
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("unanswered", "чекають на відповідь")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Remark]) -> QuerySet[Remark]:
        if not self.value():
            return queryset
        return queryset.filter(request__in=unanswered_disputes(), kind=Remark.Kind.DISPUTE)


def _answer(request: Any, dispute: Remark, data: dict[str, Any]) -> Remark:
    if dispute.document is None:
        raise ValidationError("Це не заперечення до акта. Відповідайте на сторінці звернення.")
    return answer_dispute(
        dispute.document, user=request.user, comment=data["comment"], today=timezone.localdate()
    )


@admin.register(Remark)
class RemarkAdmin(ReadOnlyAdmin):
    list_display = ("date", "document", "request", "kind", "author", "text")
    list_filter = (UnansweredFilter, "kind")
    list_select_related = ("document", "request", "author")
    ordering = ("-pk",)
    search_fields = ("document__number", "document__contract__number", "request__number", "text")
    fields = ("request", "document", "kind", "author", "source", "created_at", "text")
    operations = (
        Operation(
            name="answer",
            title="Відповісти на заперечення",
            form=AnswerForm,
            perform=_answer,
            done="Відповідь надіслано споживачеві.",
            applies_to=lambda remark: unanswered_disputes().filter(pk=remark.request_id).exists(),
        ),
    )
