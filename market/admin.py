from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.forms import model_to_dict
from django.http import HttpRequest

from core.admin_tools import Admin, DayField, Operation, ReadOnlyAdmin, SeriesAdmin
from core.admin_tools.fields import ParsedField
from market.doubts import doubt_rate
from market.feeds.admin import FeedAdmin
from market.feeds.models import Feed
from market.indices import find_rate_label, list_rate_labels
from market.models import (
    CalendarDay,
    DayAheadPrices,
    ImbalancePrices,
    InputChange,
    Profile,
    Rate,
    SeriesMapping,
)
from market.operations import check_rate, store_rates
from tables import identifiers

admin.site.register([DayAheadPrices, ImbalancePrices], SeriesAdmin)
admin.site.register(Feed, FeedAdmin)


@admin.register(Profile)
class ProfileAdmin(SeriesAdmin):
    list_display = ("month", "operator", "version", "is_current", "created_at")
    list_filter = ("is_current", "operator")


class SeriesMappingForm(forms.ModelForm):
    eic = ParsedField(
        identifiers.eic,
        label="EIC-код об’єкта",
        required=False,
        help_text="Ряд без об’єкта й оператора пропускають. Зміна діє для наступних файлів.",
    )


@admin.register(SeriesMapping)
class SeriesMappingAdmin(Admin):
    form = SeriesMappingForm
    fields = list_display = ("code", "sender", "is_profile", "eic", "direction", "operator")
    list_filter = ("is_profile", "direction")
    search_fields = ("code", "sender", "eic", "operator")


class RateForm(forms.ModelForm):
    name = forms.ChoiceField(
        label="Ставка", choices=lambda: [("", "—"), *list_rate_labels().items()]
    )
    # Shown only with a doubt. It holds the doubt's text, so it confirms that figure and no other.
    confirmed = forms.CharField(required=False, widget=forms.HiddenInput)

    class Meta:
        model = Rate
        fields = ("name", "valid_from", "valid_to", "value", "operator", "voltage_class")
        localized_fields = ("value",)
        field_classes = dict.fromkeys(("valid_from", "valid_to"), DayField)
        help_texts = {
            "value": "Тарифи — у грн/МВт·год без ПДВ; податки, ставка НБУ та індекс цін — у %.",
            "valid_from": "Ставка з тією самою датою початку замінить попередню.",
            "operator": "Лише для тарифу на розподіл.",
        }

    def clean(self) -> None:
        super().clean()
        confirmed = self.cleaned_data.pop("confirmed", "")
        if self.errors:
            return
        check_rate(rate := Rate(**self.cleaned_data))
        if (doubt := doubt_rate(rate)) and doubt != confirmed:
            field = self.fields["confirmed"]
            field.label = "Значення перевірено, воно правильне"
            field.widget = forms.CheckboxInput({"value": doubt}, check_test=lambda value: False)
            self.data = {name: self.data[name] for name in self.data if name != "confirmed"}
            self.add_error("value", f"{doubt}. Виправте його або підтвердьте нижче.")


def _store(request: HttpRequest, _: Rate | None, data: dict[str, Any]) -> Rate:
    rate = Rate(**data)
    store_rates([rate])
    # A repeat stores nothing, so the row to show is looked up.
    return next(row for row in Rate.objects.filter(is_current=True) if row.key == rate.key)


def _values(rate: Rate) -> dict[str, Any]:
    return model_to_dict(rate, RateForm.Meta.fields)


def _holds(rate: Rate) -> bool:
    return rate.is_current and not rate.is_withdrawn


class RateFilter(admin.SimpleListFilter):
    title, parameter_name = "ставка", "name__exact"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return list(list_rate_labels().items())

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(name=self.value()) if self.value() else queryset


class RatePages(ReadOnlyAdmin):
    """Registered in `lifecycle`, with the button that delays a tariff for an offer."""

    list_display = ("label", *RateForm.Meta.fields[1:], "is_current", "is_withdrawn")
    list_filter = ("is_current", RateFilter, "operator")
    fields = (*list_display, "created_at")
    readonly_fields = ("label",)
    ordering = ("-valid_from", "-pk")
    add_operation = Operation(
        name="add", title="Внести ставку", form=RateForm, perform=_store, permission="add"
    )
    operations: Sequence[Operation] = (
        Operation(
            name="replace",
            title="Внести нове значення",
            form=RateForm,
            perform=_store,
            initial=_values,
            applies_to=_holds,
        ),
        Operation(
            name="withdraw",
            title="Скасувати як помилкову",
            perform=lambda request, rate, _: _store(
                request, rate, _values(rate) | {"is_withdrawn": True}
            ),
            applies_to=_holds,
        ),
    )

    @admin.display(description="ставка", ordering="name")
    def label(self, rate: Rate) -> str:
        return find_rate_label(rate.name)


@admin.register(CalendarDay)
class CalendarDayAdmin(Admin):
    list_display = ("date", "is_working", "note")
    ordering = ("-date",)


@admin.register(InputChange)
class InputChangeAdmin(ReadOnlyAdmin):
    list_display = ("first_month", "last_month", "contract_id", "affects_advances", "visible_date")
