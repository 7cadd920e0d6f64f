from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from billing.admin.fines import by_staff
from billing.admin.reasons import PrintedReasonForm
from billing.books.reissuing import list_mistakes, reissue_document
from billing.models import Document, Reissue
from contracts.admin.search import by_contract
from core.admin_tools import Operation, ReadOnlyAdmin, ReadOnlyInline, table


def _make_form(document: Document) -> type[forms.Form]:
    choices = [(m.key, "{}: {} → {}".format(*m.wording)) for m in list_mistakes(document)]

    class ReissueForm(PrintedReasonForm):
        field_order = ("keys",)

        keys = forms.MultipleChoiceField(
            label="Що виправити",
            choices=choices,
            initial=[key for key, _ in choices],
            widget=forms.CheckboxSelectMultiple,
            help_text="Зніміть позначку з того, що змінилося вже після видачі документа.",
            error_messages={"required": "Позначте, що виправити."},
        )
        with_others = forms.BooleanField(
            label="Перевидати всі документи договору з цією самою помилкою", required=False
        )

    return ReissueForm


def _warn(document: Document) -> list[str]:
    if not list_mistakes(document):
        return ["У документі нинішні реквізити. Спершу виправте дані споживача чи договору."]
    return ["Номер, дата, суми, строки й податкові накладні не зміняться. Підписати треба заново."]


def _reissue(request: HttpRequest, document: Document, data: dict[str, Any]) -> None:
    if others := len(reissue_document(document, **data, **by_staff(request))) - 1:
        messages.success(request, f"Перевидано інших документів договору: {others}.")


REISSUE = Operation(
    name="reissue",
    title="Анулювати й видати повторно",
    form_for=_make_form,
    warnings=_warn,
    perform=_reissue,
    done="Документ видано повторно. Споживач отримає його листом.",
    permission="billing.add_reissue",
)


class Editions:
    @admin.display(description="файли")
    def editions(self, row: Reissue) -> str:
        url = reverse("admin:billing_document_pdf", args=[row.document_id])
        return format_html(
            '<a href="{0}?edition={1}">Ця редакція</a> · <a href="{0}?edition={2}">Анульована</a>',
            *(url, row.edition, row.edition - 1),
        )

    @admin.display(description="що виправлено")
    def corrected(self, row: Reissue) -> str:
        return table(("Реквізит", "Було", "Стало"), row.changes)


class ReissueInline(Editions, ReadOnlyInline):
    model = Reissue
    fields = ("edition", "date", "reason", "editions")
    readonly_fields = ("editions",)


@admin.register(Reissue)
class ReissueAdmin(Editions, ReadOnlyAdmin):
    list_display = ("document", "edition", "date", "reason", "editions")
    list_select_related = ("document",)
    search_fields = ("document__number", *by_contract("document__contract__"))
    fields = (*list_display, "corrected", "author", "sha256")
    readonly_fields = ("editions", "corrected")
