"""Form fields that read what staff type as the importers read a cell."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.text import capfirst

from core import uploads
from core.formats import format_kwh
from tables import dates
from tables.numbers import Notation, Number
from tables.problems import BadValue


class ParsedField(forms.CharField):
    def __init__(self, parse: Callable[[str], Any], **options: Any) -> None:
        super().__init__(**options)
        self.parse = parse

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self.parse(text) if text else text
        except BadValue as error:
            raise ValidationError(capfirst(f"{error}."), code="invalid") from None


class KwhField(ParsedField):
    """Typed and shown in kWh, such as «12 500,5». Its value is whole Wh, or None."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, **options: Any) -> None:
        notation = Notation(decimal_marks=frozenset(","))
        super().__init__(Number(3, most=10**9, scaled=True, notation=notation), **options)

    def clean(self, value: Any) -> int | None:
        wh = super().clean(value)
        return None if wh == "" else int(wh)

    def prepare_value(self, value: Any) -> Any:
        return format_kwh(value) if isinstance(value, int) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)


class MonthField(ParsedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(dates.month, empty_value=None, help_text="Наприклад: 02.2026", **options)


class DayField(forms.DateField):
    """Every typed day is this field. A year such as 9999 is a slip, and overflows arithmetic."""

    widget = forms.DateInput({"type": "date", "min": "1991-01-01", "max": "2099-12-31"}, "%Y-%m-%d")
    default_validators = [
        MinValueValidator(date(1991, 1, 1), "Перевірте рік."),
        MaxValueValidator(date(2099, 12, 31), "Перевірте рік."),
    ]


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Attachments, which are optional. Its value is a list."""

    widget = FilesInput({"accept": uploads.ACCEPT})

    def __init__(self, *, most: int, **options: Any) -> None:
        options.setdefault("required", False)
        super().__init__(**options)
        self.most = most

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        files = list(data or ())
        uploads.validate_uploads(files, most=self.most)
        return files
