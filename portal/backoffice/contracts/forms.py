"""An edited contract still has to keep its offers' rules, and share no site with another."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from contracts.importers.sites import supplied_days
from contracts.models import Contract, Site, Subscription
from contracts.site_terms import check_supplied_once
from core.admin_tools import KwhField, ParsedField
from core.formats import format_money
from core.hours import DAY
from offers.catalogue import Catalogue
from offers.models import Offer
from tables import identifiers
from tables.numbers import Number


def _check_groups(sites: Sequence[Site], subscriptions: Iterable[Subscription]) -> None:
    catalogue, last_day = Catalogue(), None
    for subscription in sorted(subscriptions, key=lambda each: each.start_date, reverse=True):
        terms = catalogue.version(subscription.offer_id, subscription.start_date).terms
        for site in sites:
            days = supplied_days(site).clip(subscription.start_date, last_day)
            if days and (site := site.as_of(days.start)).group not in terms.eligibility.groups:
                raise ValidationError(
                    f"Пропозиція «{terms.title}» не діє для об’єкта {site.eic}:"
                    f" він у групі {site.get_group_display()}."
                )
        last_day = subscription.start_date - DAY


class ContractForm(forms.ModelForm):
    limit_sum = ParsedField(Number(2), label="Сума договору з ПДВ, грн", required=False)
    limit_wh = KwhField(label="Обсяг за договором, кВт·год", required=False)

    delivery = forms.ChoiceField(
        label="Доставка документів",
        choices=Contract.Delivery.choices,
        required=False,
        help_text=Contract._meta.get_field("delivery").help_text,
    )

    def clean_delivery(self) -> str:
        return self.cleaned_data["delivery"] or self.instance.delivery

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        value = super().get_initial_for_field(field, field_name)
        return format_money(value) if field_name == "limit_sum" and value else value

    def clean_limit_sum(self) -> Any:
        return self.cleaned_data["limit_sum"] or None


class SiteForm(forms.ModelForm):
    eic = ParsedField(identifiers.eic, label="EIC-код")
    expected_wh = KwhField(label="Очікуваний обсяг на місяць, кВт·год")

    class Meta:
        localized_fields = ("power_kw",)

    def clean_power_kw(self) -> Any:
        if self.cleaned_data["power_kw"] <= 0:
            raise ValidationError("Потужність має бути більшою за нуль.")
        return self.cleaned_data["power_kw"]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        stored = self.instance
        site = copy(stored)
        for name, value in self.cleaned_data.items():
            setattr(site, name, value)
        check_supplied_once(site)
        _check_groups([site], site.contract.subscriptions.all())


class SubscriptionForm(forms.ModelForm):
    offer = forms.ModelChoiceField(Offer.published(), label="Пропозиція")

    def clean_parameters(self) -> Any:
        return self.cleaned_data["parameters"] or {}


class SubscriptionFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        contract: Contract = self.instance
        if any(self.errors) or not contract.start_date:
            return
        kept = [
            form.instance
            for form in self.forms
            if form.cleaned_data and not form.cleaned_data.get("DELETE")
        ]
        if min((each.start_date for each in kept), default=None) != contract.start_date:
            raise ValidationError("Перша пропозиція має діяти з першого дня постачання.")
        sites = list(contract.sites.all()) if contract.pk else []
        _check_groups(sites, kept)
        for site in sites:
            check_supplied_once(site)
