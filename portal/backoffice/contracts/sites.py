"""A site's page. Once it has been billed, its terms change only through `CHANGE_TERMS`."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone

from contracts.admin.search import by_contract
from contracts.changes import save_billing_input
from contracts.models import Site
from contracts.models.sites import SiteTerms
from core.admin_tools import Admin, DayField, Operation, ParsedField, table
from core.formats import format_date, format_number
from lifecycle.changing.effects import Effect
from lifecycle.changing.site_terms import LABELS, describe_terms, set_site_terms
from lifecycle.networks import list_operators, list_voltage_classes
from portal.backoffice.contracts.forms import SiteForm
from tables.numbers import Number


class TermsForm(forms.Form):
    way = forms.ChoiceField(
        label="Що сталося",
        widget=forms.RadioSelect,
        choices={
            "since": "Умови змінилися з певного дня: раніші дні лишаються як були",
            "always": "Так було завжди: виправити помилку й перерахувати закриті місяці",
        },
    )
    since = DayField(label="З якого дня", required=False)
    operator = forms.ChoiceField(label=LABELS[0], choices=lambda: _same(list_operators()))
    voltage_class = forms.ChoiceField(label=LABELS[1])
    power_kw = ParsedField(Number(3, most=10**6), label=LABELS[2])
    group = forms.ChoiceField(label=LABELS[3], choices=Site.Group.choices)
    is_storage = forms.BooleanField(label="Установка зберігання енергії", required=False)
    distribution = Site._meta.get_field("distribution").formfield()

    def __init__(self, data: Any, files: Any, *, initial: dict[str, Any]) -> None:
        super().__init__(data, files, initial=initial)
        classes = sorted({*list_voltage_classes(), initial["voltage_class"]})
        self.fields["voltage_class"].choices = _same(classes)  # type: ignore[attr-defined]

    def clean_power_kw(self) -> Any:
        if not self.cleaned_data["power_kw"]:
            raise forms.ValidationError("Потужність має бути більшою за нуль.")
        return self.cleaned_data["power_kw"]

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("way") == "since" and "since" in data and not data["since"]:
            self.add_error("since", "Вкажіть перший день нових умов.")
        if data.get("way") == "always" and data.get("since"):
            self.add_error("since", "Виправлення діє від початку постачання. Приберіть дату.")


def _same(names: list[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in names]


def _change_terms(request: Any, site: Site, data: dict[str, Any]) -> Site:
    """Only what staff altered in the form is applied, whatever the terms were on that day."""
    values = {name: data[name] for name in SiteTerms._fields if data[name] != getattr(site, name)}
    today = timezone.localdate()
    if not values and data["since"]:  # The latest terms began earlier than was entered.
        values = site.terms._asdict()
    return set_site_terms(site, values, since=data["since"], user=request.user, today=today)


def _preview(request: Any, site: Site, data: dict[str, Any]) -> str:
    effect = Effect(site.contract, today=timezone.localdate())
    return effect.describe([_tabulate(_change_terms(request, site, data))])


def _tabulate(site: Site) -> str:
    rows = (
        ["початку" if since == date.min else format_date(since), *describe_terms(terms)]
        for since, terms in site.timeline.items()
    )
    return table(["Діють з", *LABELS], rows)


CHANGE_TERMS = Operation(
    name="terms",
    title="Змінити умови",
    form=TermsForm,
    initial=lambda site: site.terms._asdict() | {"power_kw": format_number(site.power_kw)},
    preview=_preview,
    perform=_change_terms,
    done="Умови змінено, споживача повідомлено.",
)


@admin.register(Site)
class SiteAdmin(Admin):
    form = SiteForm
    list_display = (
        "eic",
        "name",
        "branch",
        "address",
        "contract",
        "group",
        "operator",
        "power_kw",
        "expected_wh",
    )
    list_filter = ("group", "operator", "is_storage")
    list_select_related = autocomplete_fields = ("contract",)
    search_fields = ("eic", "address", "name", "branch", *by_contract())
    operations = (CHANGE_TERMS,)

    def get_exclude(self, request: HttpRequest, obj: Site | None = None) -> Any:
        return SiteTerms._fields if obj and _has_history(obj) else None

    def get_readonly_fields(self, request: HttpRequest, obj: Site | None = None) -> Any:
        if obj is None:
            return ()
        return ("contract", "terms_by_date") if _has_history(obj) else ("contract",)

    @admin.display(description="умови")
    def terms_by_date(self, site: Site) -> str:
        return _tabulate(site)

    def save_model(self, request: HttpRequest, obj: Site, form: Any, change: bool) -> None:
        save_billing_input(obj)

    def has_delete_permission(self, request: HttpRequest, obj: Site | None = None) -> bool:
        """A site leaves a contract by getting a last day."""
        return False


def _has_history(site: Site) -> bool:
    return bool(site.earlier_terms) or site.contract.documents.exists()
