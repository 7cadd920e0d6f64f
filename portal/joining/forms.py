import re
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError

from contracts.models import Application, ApplicationSite, Consumer, Subscription
from core import uploads
from core.admin_tools import DayField, FilesField, KwhField, ParsedField
from core.hours import DAY
from offers.terms import Terms
from tables import identifiers
from tables.numbers import Number

MOST_SITES = 50
MOST_FILES = 10
FURTHEST_START = 366 * DAY

_KILOWATTS = Number(3, most=10**7)
_SECTIONS = {
    "company": ("name", "edrpou", "address", "activity", "tax_status", "vat_number", "iban"),
    "contacts": ("signer_name", "signer_position", "email", "phone"),
    "supply": ("distribution", "transmission", "wished_date"),
    "declarations": (
        *("uses_sites_lawfully", "has_distribution_contract", "is_on_occupied_territory"),
        *("is_household", "is_protected", "has_universal_service", "is_supply_suspended"),
        "debt_elsewhere",
    ),
}


class ApplicationForm(forms.ModelForm):
    edrpou = ParsedField(identifiers.tax_code, label="ЄДРПОУ або РНОКПП")
    vat_number = ParsedField(identifiers.vat_number, label="ІПН платника ПДВ", required=False)
    iban = ParsedField(identifiers.iban, label="Рахунок для виплат (IBAN)", required=False)
    phone = ParsedField(identifiers.phone, label="Телефон")
    attachments = FilesField(
        most=MOST_FILES,
        label="Документи",
        required=False,
        help_text=f"Право на об’єкти, повноваження підписанта, витяги. {uploads.HINT} кожен.",
    )
    agrees = forms.BooleanField(
        label="Приєднуюся до договору на умовах цієї пропозиції та погоджуюся на обробку даних"
    )
    received_date = DayField(label="Коли заява надійшла")

    class Meta:
        model = Application
        fields = tuple(name for names in _SECTIONS.values() for name in names)
        field_classes: ClassVar = {"wished_date": DayField}
        help_texts: ClassVar = {
            "activity": "Наприклад: 10.71",
            "email": "Сюди надійде посилання для підтвердження, а згодом — запрошення до кабінету.",
            "wished_date": "Не вказуйте, якщо хочете почати якнайшвидше.",
        }

    def __init__(self, *args: Any, terms: Terms, today: date, by_staff: bool, **more: Any) -> None:
        super().__init__(*args, **more)
        self.today = today
        del self.fields["agrees" if by_staff else "received_date"]
        self.is_activity_asked = bool(terms.eligibility.barred_activities)
        self.fields["iban"].required = terms.net_billing is not None  # exports are paid to it
        for service in ("distribution", "transmission"):
            ways = getattr(terms.network, service)
            choices = [(way, Subscription.PaidThrough(way).label) for way in ways]
            self.fields[service] = forms.ChoiceField(
                label=self.fields[service].label, choices=choices
            )

    @property
    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {key: [self[name] for name in names] for key, names in _SECTIONS.items()}

    @property
    def last_field(self) -> forms.BoundField:
        return self["agrees" if "agrees" in self.fields else "received_date"]

    def clean_activity(self) -> str:
        code: str = self.cleaned_data["activity"].replace(",", ".")
        if code and not re.fullmatch(r"[0-9]{2}\.[0-9]{2}", code):
            raise ValidationError("Код КВЕД має вигляд 10.71.", "invalid")
        return code

    def clean_wished_date(self) -> date | None:
        day: date | None = self.cleaned_data["wished_date"]
        if day and day > self.today + FURTHEST_START:
            raise ValidationError("Заяву подають не раніше ніж за рік до початку.", "too_far")
        return day

    def clean_received_date(self) -> date:
        day: date = self.cleaned_data["received_date"]
        if not self.today - FURTHEST_START <= day <= self.today:
            raise ValidationError("Вкажіть день за останній рік, не пізніше сьогодні.", "range")
        return day

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        status = data.get("tax_status")
        is_individual = status == Consumer.TaxStatus.INDIVIDUAL
        if status == Consumer.TaxStatus.VAT and data.get("vat_number") == "":
            self.add_error("vat_number", "Платник ПДВ має вказати свій ІПН.")
        if status and status != Consumer.TaxStatus.VAT and data.get("vat_number"):
            self.add_error("vat_number", "ІПН вказує лише платник ПДВ.")
        if is_individual and len(data.get("edrpou", "")) == 8:
            self.add_error("edrpou", "Фізична особа вказує РНОКПП із 10 цифр.")
        if self.is_activity_asked and not is_individual and data.get("activity") == "":
            self.add_error("activity", "Для цієї пропозиції потрібно вказати КВЕД.")


class SiteForm(forms.ModelForm):
    eic = ParsedField(identifiers.eic, label="EIC-код")
    power_kw = ParsedField(_KILOWATTS, label="Договірна потужність, кВт")
    expected_wh = KwhField(label="Очікуваний обсяг на місяць, кВт·год")
    generation_kw = ParsedField(_KILOWATTS, label="Потужність генерації, кВт", required=False)

    class Meta:
        model = ApplicationSite
        fields = (
            *("eic", "address", "region", "operator", "group", "voltage_class"),
            *("power_kw", "expected_wh", "generation_kw"),
            *("meters_export", "is_storage", "is_disconnected"),
        )
        widgets: ClassVar = {"operator": forms.TextInput({"list": "operators"})}

    def __init__(self, *args: Any, terms: Terms, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["generation_kw"].required = terms.eligibility.generation_within_power

    def clean_generation_kw(self) -> Decimal | None:
        return self.cleaned_data["generation_kw"] or None

    def clean_power_kw(self) -> Decimal:
        power: Decimal = self.cleaned_data["power_kw"]
        if power <= 0:
            raise ValidationError("Потужність має бути більшою за нуль.", "zero")
        return power


SiteFormSet = forms.formset_factory(
    SiteForm, extra=0, min_num=1, max_num=MOST_SITES, absolute_max=MOST_SITES + 1, validate_max=True
)
