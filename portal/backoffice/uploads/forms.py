"""Choosing files, and saying what a file leaves unsaid."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from core.admin_tools import FilesInput, MonthField, ParsedField
from core.formats import format_kwh
from market.importers.kinds import Kind
from market.importers.options import DIRECTIONS, SKIP, ImportOptions, SeriesTarget
from portal.backoffice.uploads.columns import column_fields
from portal.kinds import IMPORTS
from portal.models import UploadFile
from tables import dates, identifiers, limits

_UNCHOSEN = ("", "— оберіть —")
_DAY_HINT = "Наприклад: 31.12.2026"
_OPTION_FIELDS: dict[str, Callable[..., forms.Field]] = {
    "site": partial(ParsedField, identifiers.eic, label="EIC-код об’єкта"),
    "year": partial(forms.IntegerField, label="Рік", min_value=2000, max_value=2100),
    "month": partial(MonthField, label="Місяць"),
    "date": partial(ParsedField, dates.day, label="Дата", help_text=_DAY_HINT),
    "direction": partial(
        forms.ChoiceField, label="Напрямок", choices=[_UNCHOSEN, *DIRECTIONS.items()]
    ),
    "operator": partial(forms.CharField, label="Оператор системи розподілу", max_length=100),
    "received": partial(ParsedField, dates.day, label="Прогноз отримано", help_text=_DAY_HINT),
}
_SERIES_USES: dict[str, list[tuple[str, str]]] = {
    "site": [*DIRECTIONS.items()],
    "operator": [("profile", "профіль групи «б»")],
}


class _FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> Any:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


class FilesForm(forms.Form):
    chosen = _FilesField(
        label="Файли",
        allow_empty_file=True,  # refused later, by name and without stopping the others
        max_length=255,
        error_messages={"required": "Оберіть хоча б один файл."},
    )

    def clean_chosen(self) -> Any:
        for file in (files := self.cleaned_data["chosen"]):
            if file.size > limits.FOR_STAFF.file_bytes:
                most = limits.FOR_STAFF.file_bytes // 1024**3
                raise ValidationError(f"Файл «{file.name}» більший за {most} ГБ; поділіть його.")
        return files


class AnswersForm(forms.Form):
    """One file's row. Any field may stay empty: the next preview asks for it again."""

    def __init__(
        self, file: UploadFile, data: Any = None, *, kinds: Sequence[Kind] = (), **options: Any
    ) -> None:
        table = file.questions.get("columns", {})
        initial = table.get("guess", {}) | file.answers | {"kind": file.kind}
        super().__init__(data, initial=initial, **options)
        self.file = file
        if kinds:
            choices = [_UNCHOSEN, *((kind.name, kind.title) for kind in kinds)]
            self.fields["kind"] = forms.ChoiceField(label="Вид", choices=choices)
        for name in file.questions.get("options", ()):
            self.fields[name] = _OPTION_FIELDS[name]()
        if "received" in self.fields:  # A forecast's date may turn out to be too late.
            self.fields["reason"] = forms.CharField(
                label="Причина", help_text="Лише щоб прийняти запізнілий прогноз", max_length=2000
            )
        for number, series in enumerate(file.questions.get("series", ())):
            self._ask_about_series(number, **series)
        if table:
            self.fields |= column_fields(table)
        elif file.kind in IMPORTS and IMPORTS[file.kind].mapped:
            self.fields["remap"] = forms.BooleanField(label="Зіставити стовпці вручну")
        for field in self.fields.values():
            field.required = False

    def column_fields(self) -> list[forms.BoundField]:
        """These stand over the file's own rows."""
        return [field for field in self if field.name.startswith("column_")]

    def other_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("column_")]

    def _ask_about_series(self, number: int, *, code: str, total_wh: int, needs: str) -> None:
        self.fields[f"use_{number}"] = forms.ChoiceField(
            label=f"Ряд {code}",
            help_text=f"Разом {format_kwh(total_wh)} кВт·год",
            choices=[_UNCHOSEN, *_SERIES_USES[needs], ("skip", "не імпортувати")],
        )
        whose = self.fields[f"whose_{number}"] = _OPTION_FIELDS[needs]()
        whose.label = f"{whose.label} для ряду {code}"

    def typed(self) -> dict[str, str]:
        return {name: self[name].data or "" for name in self.fields}

    def has_changed(self) -> bool:
        return any(text != self.initial.get(name, "") for name, text in self.typed().items())


def read_options(file: UploadFile) -> ImportOptions:
    form = AnswersForm(file, file.answers)
    form.full_clean()
    given = {name: value for name, value in form.cleaned_data.items() if value}
    if "columns" in file.questions or given.pop("remap", False):
        return ImportOptions(columns=given)
    targets = {}
    for number, series in enumerate(file.questions.get("series", ())):
        use, whose = given.pop(f"use_{number}", None), given.pop(f"whose_{number}", None)
        if use == "skip":
            targets[series["code"]] = SKIP
        elif use and whose:
            target = SeriesTarget(operator=whose) if use == "profile" else SeriesTarget(whose, use)
            targets[series["code"]] = target
    return ImportOptions(**given, series=targets)
