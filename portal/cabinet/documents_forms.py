from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import QueryDict

from billing.documents.file_names import clean_file_name
from billing.documents.queries import Standing, find_documents
from billing.documents.requests import FILES_HINT, MOST_FILES
from billing.models import Document
from contracts.models import Contract
from core.admin_tools import DayField, FilesField
from core.formats import format_month

NO_SUCH_CHOICE = {"invalid_choice": "Виберіть значення зі списку."}


def _month_field(label: str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label,
        required=False,
        coerce=lambda text: date.fromisoformat(f"{text}-01"),
        empty_value=None,
        error_messages=NO_SUCH_CHOICE,
    )


class FilterForm(forms.Form):
    """Offers only the months and kinds that the company has documents of."""

    since = _month_field("З місяця")
    until = _month_field("По місяць")
    dated_from = DayField(label="Дата документа з")
    dated_to = DayField(label="Дата документа по")
    kind = forms.ChoiceField(label="Вид", required=False, error_messages=NO_SUCH_CHOICE)
    state = forms.ChoiceField(
        label="Стан",
        required=False,
        choices=[("", "Усі"), *Standing.choices],
        error_messages=NO_SUCH_CHOICE,
    )
    all_contracts = forms.BooleanField(label="За всіма договорами компанії", required=False)

    def __init__(self, data: QueryDict, contract: Contract, company: list[Contract]) -> None:
        super().__init__(data)
        if len(company) == 1:
            del self.fields["all_contracts"]
        self.is_company = len(company) > 1 and bool(self["all_contracts"].value())
        self.contracts = company if self.is_company else [contract]
        self.owner = clean_file_name(
            contract.consumer.edrpou if self.is_company else contract.number
        )
        issued = set(
            Document.objects.filter(contract__in=company).values_list("month", "kind").distinct()
        )
        months = sorted({month for month, _ in issued}, reverse=True)
        kinds = {kind for _, kind in issued} | {data.get("kind")}
        fields: dict[str, Any] = self.fields
        for name in ("since", "until"):
            fields[name].choices = [("", "Усі"), *((f"{m:%Y-%m}", format_month(m)) for m in months)]
        fields["dated_from"].required = fields["dated_to"].required = False
        fields["kind"].choices = [("", "Усі"), *(c for c in Document.Kind.choices if c[0] in kinds)]

    def clean(self) -> None:
        for start, end in (("since", "until"), ("dated_from", "dated_to")):
            first, last = self.cleaned_data.get(start), self.cleaned_data.get(end)
            if first and last and first > last:
                self.add_error(end, "Кінець періоду не може бути раніше за початок.")

    def find(self, today: date) -> QuerySet[Document]:
        if not self.is_valid():
            return Document.objects.none().order_by("pk")
        chosen = {
            name: value for name, value in self.cleaned_data.items() if name != "all_contracts"
        }
        return find_documents(self.contracts, today=today, **chosen)


class DisputeForm(forms.Form):
    comment = forms.CharField(
        label="З чим ви не згодні",
        help_text="Назвіть об’єкт, дні та цифри. Відповідь з’явиться тут і надійде поштою.",
        widget=forms.Textarea({"rows": 4}),
        error_messages={"required": "Напишіть пояснення."},
    )
    files: Any = FilesField(label="Файли, якщо потрібні", most=MOST_FILES, help_text=FILES_HINT)
