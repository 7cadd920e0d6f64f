from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.urls import reverse
from django.utils.html import format_html

from contracts.admin.access import INVITE, MembershipInline
from contracts.billing_start import check_billing_start, check_tax_start
from contracts.models import BillingSettings, Consumer, Contract, Supplier
from contracts.payout_account import announce_iban_change
from core.admin_tools import Admin, ParsedField, ReadOnlyInline, SingletonAdmin
from portal.staff.admin import VIEW_AS
from tables import identifiers

admin.site.register(BillingSettings, SingletonAdmin)


class PartyForm(forms.ModelForm):
    """Checks identifiers as an import does."""

    parsers = {"edrpou": identifiers.tax_code, "vat_number": identifiers.vat_number}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.parsers.keys() & self.fields.keys():
            plain = self.fields[name]
            self.fields[name] = ParsedField(
                self.parsers[name],
                label=plain.label,
                required=plain.required,
                widget=forms.TextInput({"class": "vTextField"}),
            )


class SupplierForm(PartyForm):
    parsers = PartyForm.parsers | dict.fromkeys(("energy_iban", "sanctions_iban"), identifiers.iban)

    def clean_billing_start(self) -> date | None:
        check_billing_start(self.cleaned_data["billing_start"])
        return self.cleaned_data["billing_start"]

    def clean_tax_start(self) -> date | None:
        check_tax_start(self.cleaned_data["tax_start"])
        return self.cleaned_data["tax_start"]

    def clean_sanctions_iban(self) -> str:
        if self.cleaned_data["sanctions_iban"] == self.cleaned_data.get("energy_iban"):
            raise forms.ValidationError("Рахунки для енергії та для санкцій мають бути різні.")
        return self.cleaned_data["sanctions_iban"]


class ConsumerForm(PartyForm):
    parsers = PartyForm.parsers | {"iban": identifiers.iban, "phone": identifiers.phone}

    def clean_tax_status(self) -> str:
        status, code = self.cleaned_data["tax_status"], self.cleaned_data.get("edrpou")
        if status == Consumer.TaxStatus.INDIVIDUAL and code and len(code) != 10:
            raise forms.ValidationError("Для фізичної особи потрібен РНОКПП (10 цифр).")
        return status


@admin.register(Supplier)
class SupplierAdmin(SingletonAdmin):
    form = SupplierForm
    formfield_overrides = {models.URLField: {"assume_scheme": "https"}}


class ContractInline(ReadOnlyInline):
    model = Contract
    fields = ("number", "start_date", "end_date")


@admin.register(Consumer)
class ConsumerAdmin(Admin):
    form = ConsumerForm
    operations = (INVITE, VIEW_AS)
    list_display = ("name", "edrpou", "tax_status", "email", "phone")
    list_filter = ("tax_status", "is_protected")
    search_fields = ("name", "edrpou", "email")
    inlines = (ContractInline, MembershipInline)

    def get_readonly_fields(self, request: Any, obj: Consumer | None = None) -> Any:
        return ("reconciliation",) if obj and obj.contracts.exists() else ()

    @admin.display(description="за всіма договорами")
    def reconciliation(self, consumer: Consumer) -> str:
        url = reverse("admin:billing_consumer_reconciliation", args=[consumer.pk])
        return format_html('<a href="{}">Акт звіряння</a>', url)

    def save_model(self, request: Any, obj: Consumer, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if change:
            announce_iban_change(obj, old=form.initial["iban"], user=request.user)
