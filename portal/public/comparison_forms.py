from datetime import date
from typing import Any

from django import forms

from billing.projections.visitor_comparison import (
    SHAPES,
    compare_for_visitor,
    known_networks,
    shaped_usage,
)
from contracts.models import Consumer, Site
from core.admin_tools import DayField, KwhField
from market.rates import ANY_NETWORK
from offers.eligibility import Applicant, SiteFacts
from offers.models import OfferVersion
from offers.pricing.comparison import DEFAULT_ERROR_PERCENT, MAX_ERROR_PERCENT, Comparison
from portal.public.usage_file import read_usage
from tables.problems import FileRefused

MAX_MONTH_WH = 10**12


class ErrorForm(forms.Form):
    error_percent = forms.IntegerField(
        label="Похибка прогнозу, %",
        min_value=0,
        max_value=MAX_ERROR_PERCENT,
        initial=DEFAULT_ERROR_PERCENT,
    )


class VisitorForm(ErrorForm):
    total = KwhField(label="Споживання за місяць, кВт·год", required=False)
    shape = forms.ChoiceField(
        label="Коли ви споживаєте", choices={name: label for name, (label, _) in SHAPES.items()}
    )
    file = forms.FileField(
        label="Або файл із погодинним споживанням",
        required=False,
        help_text=(
            "XLSX або CSV до 1 МБ: стовпці «Дата», «Година», «Споживання» і, за потреби, «Відпуск»,"
            " у кВт·год; або таблиця «дні × години». Файл ми не зберігаємо."
        ),
    )
    month = DayField(
        label="Місяць таблиці «дні × години»",
        required=False,
        input_formats=["%m.%Y", "%Y-%m"],
        widget=forms.TextInput(attrs={"placeholder": "ММ.РРРР"}),
    )
    group = forms.ChoiceField(label="Група обліку", choices=Site.Group.choices)
    network = forms.ChoiceField(label="Оператор розподілу і клас напруги", required=False)
    region = forms.CharField(label="Область", required=False, max_length=100)
    tax_status = forms.ChoiceField(label="Податковий статус", choices=Consumer.TaxStatus.choices)
    is_household = forms.BooleanField(label="Я побутовий споживач", required=False)
    is_protected = forms.BooleanField(label="Я захищений споживач", required=False)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.networks = {f"{n.operator}, клас {n.voltage_class}": n for n in known_networks()}
        choices = [("", "Не знаю: порівняти без розподілу"), *((n, n) for n in self.networks)]
        self.fields["network"] = forms.ChoiceField(
            label=self.fields["network"].label, required=False, choices=choices
        )

    def clean_month(self) -> date | None:
        month: date | None = self.cleaned_data["month"]
        if month and not 2000 <= month.year <= 2099:
            raise forms.ValidationError("Потрібен місяць від 2000 до 2099 року.")
        return month

    def clean(self) -> None:
        total, file = self.cleaned_data.get("total"), self.cleaned_data.get("file")
        if self.errors:
            return
        if (total is None) == (file is None):
            self.add_error("total", "Вкажіть щось одне: місячний обсяг або файл.")
        elif total is not None and not 0 < total <= MAX_MONTH_WH:
            self.add_error("total", "Обсяг має бути більшим за нуль і до мільярда кВт·год.")
        elif file:
            try:
                self.usage = read_usage(file, name=file.name, month=self.cleaned_data["month"])
            except FileRefused as refusal:
                self.add_error("file", forms.ValidationError(str(refusal).splitlines()))

    def compare(self, offers: list[OfferVersion], *, today: date) -> Comparison:
        given = self.cleaned_data
        if not given["file"]:
            self.usage = shaped_usage(given["total"], shape=given["shape"], today=today)
        return compare_for_visitor(
            self.usage,
            offers,
            applicant=Applicant(
                sites=[SiteFacts(group=given["group"], region=given["region"])],
                is_household=given["is_household"],
                is_protected=given["is_protected"],
            ),
            network=self.networks.get(given["network"], ANY_NETWORK),
            tax_status=given["tax_status"],
            error_percent=given["error_percent"],
            today=today,
        )
