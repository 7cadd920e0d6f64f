"""The forms that change a contract. Each carries out one operation and gives its receipt."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from contracts.models import Consumer, Contract, ContractChange, Site
from core.admin_tools import DayField, ParsedField
from core.formats import format_date
from lifecycle.changing import requests
from lifecycle.changing.objections import object_to_terms
from lifecycle.changing.site_form import SiteFieldsForm, read_site_values
from lifecycle.changing.switching import Option, cancel_switch, switch_offer
from portal.cabinet.site_lists import FEW_SITES
from tables import identifiers

SENT = "Заяву надіслано. Про рішення постачальника ми вас повідомимо."


class ChangeForm(forms.Form):
    def __init__(self, contract: Contract, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.contract = contract

    def carry_out(self, **who: Any) -> str:
        raise NotImplementedError


class SwitchForm(ChangeForm):
    month = forms.TypedChoiceField(label="З якого дня", coerce=date.fromisoformat)
    is_eligible = forms.BooleanField(label="Умови пропозиції прочитано, ми відповідаємо їм")
    seen = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, option: Option, months: Mapping[date, str], seen: int) -> None:
        super().__init__(*args, prefix=option.version.offer.code, initial={"seen": seen})
        self.option = option
        choices = [(month.isoformat(), label) for month, label in months.items()]
        self.fields["month"].choices = choices  # type: ignore[attr-defined]

    def carry_out(self, **who: Any) -> str:
        offer, month = self.option.version.offer, self.cleaned_data["month"]
        seen = self.cleaned_data["seen"]
        # If this is refused, the page comes back with today's terms.
        self.data = {**self.data.dict(), self.add_prefix("seen"): self.initial["seen"]}  # type: ignore[attr-defined]
        switch_offer(self.contract, offer=offer, month=month, seen_version_id=seen, **who)
        return f"З {format_date(month)} діятиме пропозиція «{offer}»."


class AddSiteForm(ChangeForm, SiteFieldsForm):
    first_day = DayField(
        label="Бажаний перший день постачання", help_text="Остаточну дату підтвердить постачальник."
    )

    def carry_out(self, **who: Any) -> str:
        values, first_day = read_site_values(self.cleaned_data), self.cleaned_data["first_day"]
        requests.ask_to_add_site(self.contract, values=values, first_day=first_day, **who)
        return SENT


class RemoveSiteForm(ChangeForm):
    site = forms.ModelChoiceField(Site.objects.none(), label="Об’єкт", widget=forms.RadioSelect)
    last_day = DayField(
        label="Бажаний останній день постачання",
        help_text="Остаточну дату підтвердить постачальник.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        sites = self.contract.sites.filter(end_date=None).order_by("pk")
        if len(sites) > FEW_SITES:
            self.fields["site"].widget = forms.Select()
            self.fields["site"].empty_label = "Оберіть об’єкт"  # type: ignore[attr-defined]
        self.fields["site"].queryset = sites  # type: ignore[attr-defined]

    def carry_out(self, **who: Any) -> str:
        requests.ask_to_remove_site(**self.cleaned_data, **who)
        return SENT


class DetailsForm(ChangeForm):
    name = forms.CharField(label="Назва", max_length=255)
    tax_status = forms.ChoiceField(label="Податковий статус", choices=Consumer.TaxStatus.choices)
    vat_number = ParsedField(identifiers.vat_number, label="ІПН платника ПДВ", required=False)
    address = forms.CharField(label="Адреса", max_length=255, required=False)
    email = forms.EmailField(label="Електронна пошта для документів", max_length=254)
    phone = ParsedField(identifiers.phone, label="Телефон", required=False)
    signer_name = forms.CharField(label="Підписант", max_length=255, required=False)
    signer_position = forms.CharField(label="Посада підписанта", max_length=255, required=False)
    changed_date = DayField(
        label="Коли відбулися зміни", help_text="Нові дані діють після підтвердження."
    )

    def carry_out(self, **who: Any) -> str:
        values, changed_date = self.cleaned_data, self.cleaned_data["changed_date"]
        requests.report_details(self.contract, values=values, changed_date=changed_date, **who)
        return SENT


class CancelForm(ChangeForm):
    change = forms.IntegerField()

    def carry_out(self, **who: Any) -> str:
        change = self.contract.changes.filter(pk=self.cleaned_data["change"], is_by_staff=False)
        if (own := change.first()) is None:
            raise ValidationError("Такої заяви немає.", code="unknown")
        if own.kind == ContractChange.Kind.OFFER:
            cancel_switch(own, **who)
            return "Перехід скасовано."
        requests.withdraw_request(own, **who)
        return "Заяву скасовано."


class ObjectionForm(ChangeForm):
    notice = forms.IntegerField()
    is_sure = forms.BooleanField(
        error_messages={"required": "Підтвердьте, що розумієте: договір припиниться."}
    )

    def carry_out(self, **who: Any) -> str:
        notice = self.contract.terms_notices.filter(pk=self.cleaned_data["notice"]).first()
        if notice is None:
            raise ValidationError("Такого повідомлення немає.", code="unknown")
        notice = object_to_terms(notice, **who)
        last_day = format_date(notice.contract.end_date or who["today"])
        return f"Заперечення прийнято. Договір діє по {last_day}, штрафу немає."
