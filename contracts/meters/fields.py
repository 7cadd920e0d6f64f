"""Form fields that the cabinet and the admin share."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from contracts.models.meters import MAX_DIGITS, MAX_MULTIPLIER, MIN_DIGITS
from core.admin_tools.fields import ParsedField
from core.formats import format_number
from tables.numbers import Number


class DialField(ParsedField):
    """A `Decimal`, or None. Nobody groups a dial's digits, so either mark is the decimal one."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, *, most: int = 10**MAX_DIGITS - 1, **options: Any) -> None:
        super().__init__(Number(3, most=most), **options)

    def clean(self, value: Any) -> Decimal | None:
        figure = super().clean(value)
        return None if figure == "" else Decimal(figure)

    def prepare_value(self, value: Any) -> Any:
        return format_number(value) if isinstance(value, Decimal) else value


class MultiplierField(DialField):
    def __init__(self, **options: Any) -> None:
        hint = "З акта пломбування. Без трансформаторів струму — 1."
        super().__init__(
            most=MAX_MULTIPLIER, label="Розрахунковий коефіцієнт", help_text=hint, **options
        )

    def clean(self, value: Any) -> Decimal | None:
        if (multiplier := super().clean(value)) == 0:
            raise ValidationError("Коефіцієнт не може бути нулем.", code="zero")
        return multiplier


class DigitsField(forms.IntegerField):
    def __init__(self) -> None:
        super().__init__(
            label="Цифр до коми на табло",
            help_text="Разом із нулями попереду. Потрібно, щоб урахувати перехід через нуль.",
            min_value=MIN_DIGITS,
            max_value=MAX_DIGITS,
            required=False,
        )
