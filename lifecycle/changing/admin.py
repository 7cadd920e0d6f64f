"""Staff's side of changing a contract."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils import timezone

from contracts.admin.search import by_contract
from contracts.models import ContractChange, TariffChange, TariffDelay, TermsNotice
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import (
    DayField,
    MonthField,
    Operation,
    ParsedField,
    ReadOnlyAdmin,
    ReasonForm,
)
from core.formats import format_kwh, format_number
from core.hours import month_of
from lifecycle.changing.objections import object_to_terms
from lifecycle.changing.prices import agree_price
from lifecycle.changing.requests import confirm_change, refuse_change
from lifecycle.changing.site_form import UNLISTED, SiteFieldsForm, read_site_values
from lifecycle.changing.switching import (
    cancel_switch,
    first_free_month,
    is_cancellable,
    switch_offer,
)
from lifecycle.changing.tariffs import NETWORK_TARIFFS, delay_tariff
from lifecycle.networks import find_billing_obstacles, list_operators
from market.admin import RatePages
from market.models import Rate
from market.rates import Network
from offers.catalogue import Catalogue
from offers.models import Offer
from tables.numbers import Number

PUBLISHED = Offer.published()


def _who(request: HttpRequest) -> dict[str, Any]:
    return {"user": request.user, "today": timezone.localdate()}


def _negotiable() -> list[tuple[str, str]]:
    labels = {
        name: ", ".join(filter(None, [parameter.label, parameter.unit]))
        for version in reversed(Catalogue().all_versions())
        for name, parameter in version.terms.parameters.items()
        if parameter.negotiable
    }
    return sorted(labels.items())


class SwitchForm(forms.Form):
    offer = forms.ModelChoiceField(
        PUBLISHED,
        label="Пропозиція",
        help_text="Розпочата передоплата залишиться за старою пропозицією; різницю врахує акт.",
    )
    month = MonthField(label="З місяця")


class PriceForm(forms.Form):
    name = forms.ChoiceField(label="Умова", choices=_negotiable)
    value = ParsedField(
        Number(5), label="Значення", required=False, help_text="Порожнє — як у пропозиції."
    )
    month = MonthField(label="З місяця")

    def clean_value(self) -> Any:
        return None if self.cleaned_data["value"] == "" else self.cleaned_data["value"]


class SiteDateForm(forms.Form):
    effective_date = DayField(label="Останній день постачання")


class NewSiteForm(SiteFieldsForm):
    effective_date = DayField(label="Перший день постачання")
    accepts_holds = forms.BooleanField(label="Підтвердити попри попередження", required=False)

    def __init__(self, data: Any, files: Any, *, initial: dict[str, Any]) -> None:
        if data is not None and "eic" not in data:  # Only the day was sent: the rest is as asked.
            data = initial | {"expected_wh": format_kwh(initial["expected_wh"])} | data.dict()
        super().__init__(data, files, initial=initial)


def _asked_site(change: ContractChange) -> dict[str, Any]:
    values = change.values | {"effective_date": change.effective_date}
    if values["operator"] not in list_operators():
        values |= {"operator": UNLISTED, "other_operator": values["operator"]}
    return values | {"power_kw": format_number(Decimal(values["power_kw"]))}


def _obstacles(change: ContractChange, site: Mapping[str, Any], since: date) -> list[str]:
    deal = load_agreement(change.contract, load_rules()).deal(month_of(since))
    return find_billing_obstacles(
        Network(site["operator"], site["voltage_class"]),
        group=site["group"],
        terms=deal.terms,
        pays_distribution=deal.pays_distribution,
        since=since,
    )


def _confirm_site(request: HttpRequest, change: ContractChange, data: dict[str, Any]) -> None:
    day, values = data["effective_date"], None
    if change.kind == ContractChange.Kind.ADD_SITE:
        values = read_site_values(data)
        if (found := _obstacles(change, values, day)) and not data["accepts_holds"]:
            raise ValidationError([*found, "Виправте дані або підтвердьте попри це."])
    confirm_change(change, effective_date=day, site_values=values, **_who(request))


def _is_addition(change: ContractChange) -> bool:
    return change.kind == ContractChange.Kind.ADD_SITE


class ObjectionForm(forms.Form):
    received_date = DayField(label="Коли надійшло заперечення")


class DelayForm(forms.Form):
    offer = forms.ModelChoiceField(PUBLISHED, label="Пропозиція")
    start_date = DayField(label="Застосовувати тариф з")


def _may_cancel(change: ContractChange) -> bool:
    free_month = first_free_month(change.contract, timezone.localdate())
    return is_cancellable(change, free_month=free_month)


@admin.register(ContractChange)
class ContractChangeAdmin(ReadOnlyAdmin):
    list_display = ("created_date", "contract", "kind", "summary", "effective_date", "status")
    list_filter = ("status", "kind")
    list_select_related = ("contract",)
    search_fields = by_contract()
    operations = (
        Operation(
            name="confirm-site",
            title="Підтвердити з датою",
            form_for=lambda row: NewSiteForm if _is_addition(row) else SiteDateForm,
            initial=lambda row: (
                _asked_site(row) if _is_addition(row) else {"effective_date": row.effective_date}
            ),
            warnings=lambda row: (
                _obstacles(row, row.values, row.effective_date) if _is_addition(row) else []
            ),
            perform=_confirm_site,
            done="Зміну підтверджено, споживача повідомлено.",
            applies_to=lambda row: row.is_waiting and row.kind != ContractChange.Kind.DETAILS,
        ),
        Operation(
            name="confirm",
            title="Підтвердити реквізити",
            perform=lambda request, row, _: confirm_change(row, **_who(request)),
            done="Реквізити змінено. Видані документи залишаються з попередніми.",
            applies_to=lambda row: row.is_waiting and row.kind == ContractChange.Kind.DETAILS,
        ),
        Operation(
            name="refuse",
            title="Відхилити",
            form=ReasonForm,
            perform=lambda request, row, data: refuse_change(row, **data, **_who(request)),
            done="Заяву відхилено, споживача повідомлено.",
            applies_to=lambda row: row.is_waiting,
        ),
        Operation(
            name="cancel",
            title="Скасувати перехід",
            perform=lambda request, row, _: cancel_switch(row, **_who(request)),
            done="Перехід скасовано.",
            applies_to=_may_cancel,
        ),
    )


@admin.register(TermsNotice)
class TermsNoticeAdmin(ReadOnlyAdmin):
    list_display = ("contract", "version", "sent_date", "deadline", "objected_date")
    list_filter = ("version__offer", ("objected_date", admin.EmptyFieldListFilter))
    list_select_related = ("contract", "version__offer")
    search_fields = by_contract()
    operations = (
        Operation(
            name="object",
            title="Внести заперечення споживача",
            form=ObjectionForm,
            perform=lambda request, row, data: object_to_terms(row, **data, **_who(request)),
            done="Заперечення внесено: договір припиниться без штрафу.",
            applies_to=lambda row: (
                bool(row.deadline) and not (row.objected_date or row.version.withdrawn_date)
            ),
        ),
    )


@admin.register(TariffChange)
class TariffChangeAdmin(ReadOnlyAdmin):
    list_display = ("rate", "announced_date")
    list_select_related = ("rate",)


@admin.register(TariffDelay)
class TariffDelayAdmin(ReadOnlyAdmin):
    list_display = ("rate", "offer", "start_date")
    list_select_related = ("rate", "offer")


SWITCH_OFFER = Operation(
    name="switch",
    title="Змінити пропозицію",
    form=SwitchForm,
    perform=lambda request, row, data: switch_offer(row, by_staff=True, **data, **_who(request)),
    done="Пропозицію змінено, споживача повідомлено.",
)
AGREE_PRICE = Operation(
    name="price",
    title="Погодити індивідуальну ціну",
    form=PriceForm,
    perform=lambda request, row, data: agree_price(row, **data, **_who(request)),
    done="Умови змінено, споживача повідомлено.",
)


@admin.register(Rate)
class RateAdmin(RatePages):
    operations = (
        *RatePages.operations,
        Operation(
            name="delay",
            title="Відстрочити для пропозиції",
            form=DelayForm,
            permission="add",
            perform=lambda request, row, data: delay_tariff(row, **data, **_who(request)),
            done="Дату змінено, споживачів пропозиції повідомлено.",
            applies_to=lambda row: row.name in NETWORK_TARIFFS and row.is_current,
        ),
    )
