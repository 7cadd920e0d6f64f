"""Staff's side of amendments."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import capfirst

from billing.admin.fines import by_staff
from billing.admin.pages import staff_page, staff_route
from contracts.admin.search import by_contract
from contracts.models import Amendment, AmendmentPdf, Contract, PriceCaps
from contracts.models.amendments import END, LIMIT_KWH, LIMIT_SUM, Clause
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import (
    Admin,
    DayField,
    Operation,
    ParsedField,
    ReadOnlyAdmin,
    ReasonForm,
    table,
)
from core.formats import format_date, format_number, format_price, format_quantity, format_uah
from lifecycle.amending.importer import parse_value
from lifecycle.amending.operations import Recorded, record_amendment, withdraw_amendment
from lifecycle.amending.reports import (
    LIMIT_HEADINGS,
    list_price_reviews,
    list_tight_limits,
    tabulate_limit,
)
from lifecycle.amending.sheet import PRICE_HEADINGS, AmendmentSheet, download_amendment
from lifecycle.amending.wording import word_clauses
from lifecycle.changing.effects import Effect
from tables import identifiers

PAGE_SIZE = 100


def _value_field(parameter: str, label: str, hint: str = "") -> ParsedField:
    return ParsedField(partial(parse_value, parameter), label=label, help_text=hint, required=False)


def _make_form(contract: Contract) -> type[forms.Form]:
    """It has a field for each parameter that the contract's offers let the parties agree on."""
    agreement = load_agreement(contract, load_rules())
    today, prices = timezone.localdate(), {}
    days = [each.start_date for each in agreement.subscriptions]
    for day in [*days, max(today, contract.start_date)] if days else ():  # The present one wins.
        deal = agreement.deal(day.replace(day=1))
        for name, each in deal.terms.parameters.items():
            if each.negotiable:
                value = format_quantity(
                    deal.parameters_on(day, "").get(name, each.value), each.unit
                )
                hint = f"На {format_date(day)} — {value}{' без ПДВ' if 'грн' in each.unit else ''}."
                label = capfirst(f"{each.label}, {each.unit}".strip(", "))
                prices[f"price_{name}"] = _value_field(name, label, hint)
    fields = {
        "number": forms.CharField(
            label="Номер угоди",
            max_length=40,
            required=False,
            help_text="Без номера вносять ціну, з якою підписано сам договір.",
        ),
        "signed_date": DayField(label="Дата підписання"),
        "valid_from": DayField(label="Діє з"),
        "ground": forms.ChoiceField(
            label="Підстава", choices=[("", "—"), *Amendment.Ground.choices], required=False
        ),
        **prices,
        "eic": ParsedField(
            identifiers.eic, label="Ціна лише для об’єкта", required=False, help_text="EIC-код."
        ),
        LIMIT_SUM: _value_field(LIMIT_SUM, "Нова сума договору з ПДВ, грн"),
        LIMIT_KWH: _value_field(LIMIT_KWH, "Новий обсяг, кВт·год"),
        END: DayField(label="Новий останній день", required=False),
        "reason": forms.CharField(
            label="Причина, якщо перевищено межу",
            required=False,
            max_length=2000,
            widget=forms.Textarea({"rows": 2}),
        ),
    }
    return type("AmendmentForm", (forms.Form,), fields)


def _record(request: Any, contract: Contract, data: dict[str, Any]) -> Recorded:
    day, number = data["valid_from"], data["number"]
    prices = [
        Clause(day, data["eic"], name.removeprefix("price_"), value)
        for name, value in data.items()
        if name.startswith("price_") and value
    ]
    rest = [Clause(day, "", n, str(data[n])) for n in (LIMIT_SUM, LIMIT_KWH, END) if data[n]]
    if not (prices or rest):
        raise ValidationError("Заповніть хоча б одну умову, яка змінюється.")
    if data["eic"] and not prices:
        raise ValidationError({"eic": "Для окремого об’єкта можна змінити лише ціну."})
    if rest and not number:
        message = "Початкові суму, обсяг і строк вносять у картці договору, а зміну — з номером."
        raise ValidationError({"number": message})
    if data["ground"] and not number:  # It would pass for the first price, and skip the caps.
        message = "Вкажіть номер угоди. Без номера й підстави вносять лише початкову ціну договору."
        raise ValidationError({"number": message})
    if number and not data["ground"]:
        raise ValidationError({"ground": "Оберіть підставу."})
    recorded = record_amendment(
        contract,
        number=number,
        signed_date=data["signed_date"],
        ground=data["ground"] if number else "",
        clauses=[*prices, *rest],
        reason=data["reason"],
        user=request.user,
        today=timezone.localdate(),
    )
    if recorded.outcome == "unchanged":
        raise ValidationError("Саме таку угоду вже внесено.")
    return recorded


def _preview(request: Any, contract: Contract, data: dict[str, Any]) -> str:
    effect = Effect(contract, today=timezone.localdate())
    recorded = _record(request, contract, data)
    notes = [*recorded.findings.breaches, *recorded.findings.warnings]
    if not data["number"]:
        notes.append("Без номера це не угода, а ціна, з якою підписано договір: меж не перевірено.")
    if recorded.outcome == "changed":
        notes.append("Угода з цим номером уже є. Її буде замінено, а решта її умов збережеться.")
    return effect.describe(_tabulate(recorded.amendment), notes)


def _tabulate(amendment: Amendment) -> list[str]:
    sheet = AmendmentSheet(load_agreement(amendment.contract, load_rules()), amendment)
    worded = word_clauses(sheet.agreement, amendment, for_staff=True)
    clauses = [(c.label, format_date(c.clause.valid_from), c.old, c.new) for c in worded]
    tables = [table(["Умова", "Діє з", "Було", "Стало"], clauses)]
    tables += [table(PRICE_HEADINGS, each.rows) for each in sheet.prices]
    if rest := sheet.remainder:
        row = (format_uah(rest.left), format_number(rest.kwh))
        tables.append(table(["Залишок суми", "Обсяг за новою ціною, кВт·год"], [row]))
    return tables


AMEND = Operation(
    name="amend",
    title="Внести додаткову угоду",
    form_for=_make_form,
    preview=_preview,
    perform=lambda request, contract, data: _record(request, contract, data).amendment,
    done="Угоду внесено.",
    permission="contracts.add_amendment",
)


def _amend_link(contract: Contract) -> str:
    url = reverse("admin:contracts_contract_operation", args=[contract.pk, AMEND.name])
    return format_html('<a href="{}">{}</a>, {}', url, contract.number, contract.consumer.name)


def _list_page(
    request: HttpRequest, title: str, hint: str, headings: Any, rows: Any
) -> HttpResponse:
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    shown = table(["Договір", *headings], page)
    return staff_page(request, "report", title=title, hint=hint, totals="", rows=shown, page=page)


def price_reviews_page(request: HttpRequest) -> HttpResponse:
    rows = [
        [
            *(_amend_link(each.contract), format_date(each.priced_date)),
            *(format_price(each.move.old), format_price(each.move.new)),
            *(format_number(each.move.percent, 2), format_number(each.allowed_percent, 2)),
        ]
        for each in list_price_reviews(timezone.localdate())
    ]
    headings = ("Ціну погоджено", "РДН тоді", "РДН тепер", "Зміна ринку, %", "Можна змінити на, %")
    hint = (
        "Середньозважені ціни останніх повних місяців, грн/кВт·год. Межу від початкової ціни"
        " буде перевірено під час внесення угоди."
    )
    return _list_page(request, "Ціни, які ринок дозволяє переглянути", hint, headings, rows)


def limits_page(request: HttpRequest) -> HttpResponse:
    tight = list_tight_limits(timezone.localdate())
    rows = [[_amend_link(contract), *tabulate_limit(use)] for contract, use in tight]
    hint = "Використано щонайменше 80 % або не вистачить на наступний місяць."
    return _list_page(request, "Сума або обсяг вичерпується", hint, LIMIT_HEADINGS, rows)


def _pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    return download_amendment(get_object_or_404(Amendment.objects.exclude(number=""), pk=pk))


@admin.register(Amendment)
class AmendmentAdmin(ReadOnlyAdmin):
    """Entered on the contract's page."""

    list_display = ("signed_date", "contract", "number", "ground", "withdrawn_date", "pdf_link")
    list_filter = ("ground", ("withdrawn_date", admin.EmptyFieldListFilter))
    list_select_related = ("contract",)
    search_fields = ("=number", *by_contract())
    fields = (
        *("pdf_link", "contract", "number", "signed_date", "ground", "terms", "caps"),
        *("reason", "created_by", "withdrawn_date"),
    )
    readonly_fields = ("pdf_link", "terms", "caps")
    operations = (
        Operation(
            name="withdraw",
            title="Скасувати помилковий запис",
            form=ReasonForm,
            perform=lambda request, row, data: withdraw_amendment(row, **data, **by_staff(request)),
            done="Скасовано. Місяці, яких стосувалася угода, буде перераховано.",
            applies_to=lambda row: not row.withdrawn_date,
        ),
    )

    def get_urls(self) -> list[URLPattern]:
        right = "contracts.view_amendment"
        return [
            staff_route("reviews/", price_reviews_page, "price_reviews", right),
            staff_route("limits/", limits_page, "limits", right),
            staff_route("<int:pk>/pdf/", _pdf, "amendment_pdf", right),
            *super().get_urls(),
        ]

    @admin.display(description="PDF")
    def pdf_link(self, amendment: Amendment) -> str:
        if not amendment.number or amendment.withdrawn_date:
            return "—"
        url = reverse("admin:billing_amendment_pdf", args=[amendment.pk])
        return format_html('<a href="{}">Завантажити</a>', url)

    @admin.display(description="змінені умови")
    def terms(self, amendment: Amendment) -> str:
        tables = _tabulate(amendment)
        return format_html("{}" * len(tables), *tables)

    @admin.display(description="перевищені межі")
    def caps(self, amendment: Amendment) -> str:
        return " ".join(amendment.breaches) or "—"


admin.site.register(AmendmentPdf, ReadOnlyAdmin)


@admin.register(PriceCaps)
class PriceCapsAdmin(Admin):
    list_display = ("valid_from", "step_percent", "total_percent", "warning_percent")
    ordering = ("-valid_from",)
