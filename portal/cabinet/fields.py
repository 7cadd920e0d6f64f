"""Form fields that read numbers as people type them."""

from typing import Any

from django import forms

from core.formats import format_kwh
from tables.numbers import Notation, Number
from tables.problems import BadValue

_KWH = Number(places=3, scaled=True, notation=Notation(decimal_marks=frozenset(",")))


class KwhField(forms.Field):
    """Shows and takes kWh, such as «12 500,5». Its value is whole Wh."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return format_kwh(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if not (value and value.strip()):
            return None
        try:
            return int(_KWH(value.strip()))
        except BadValue as error:
            cause = str(error)
            raise forms.ValidationError(f"{cause[0].upper()}{cause[1:]}.", "invalid") from None
