from typing import Any

from django import forms

from contracts.models import Site
from core.admin_tools import KwhField, ParsedField
from lifecycle.networks import list_operators, list_voltage_classes
from tables import identifiers
from tables.numbers import Number

UNLISTED = "*"


class SiteFieldsForm(forms.Form):
    """A new site, as its consumer describes it and as staff confirm it."""

    eic = ParsedField(identifiers.eic, label="EIC-код точки обліку")
    address = forms.CharField(label="Адреса", max_length=255)
    region = forms.CharField(label="Область", max_length=100)
    group = forms.ChoiceField(label="Група обліку", choices=Site.Group.choices)
    operator = forms.ChoiceField(
        label="Оператор системи розподілу",
        choices=lambda: [*((name, name) for name in list_operators()), (UNLISTED, "Інший…")],
    )
    other_operator = forms.CharField(
        label="Назва оператора, якщо його немає в списку", max_length=100, required=False
    )
    voltage_class = forms.ChoiceField(
        label="Клас напруги", choices=lambda: [(name, name) for name in list_voltage_classes()]
    )
    power_kw = ParsedField(Number(3, most=10**8), label="Договірна потужність, кВт")
    expected_wh = KwhField(label="Очікуваний обсяг на місяць, кВт·год")
    is_storage = forms.BooleanField(label="Це установка зберігання енергії", required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("operator") == UNLISTED and not data.get("other_operator"):
            self.add_error("other_operator", "Вкажіть назву оператора.")
        return data


def read_site_values(data: dict[str, Any]) -> dict[str, Any]:
    """That form's cleaned data, by the fields of a `Site`."""
    values = {name: data[name] for name in SiteFieldsForm.base_fields}
    other = values.pop("other_operator")
    return values | ({"operator": other} if values["operator"] == UNLISTED else {})
