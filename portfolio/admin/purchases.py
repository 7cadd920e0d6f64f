"""Purchases for the whole portfolio."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone

from billing.admin.pages import figures_table
from billing.run.effects import closed_month_effects, queued_changes
from contracts.blocks import BLOCKS, shape_block
from contracts.importers.purchases import LONGEST_BLOCK_DAYS
from contracts.models import Contract, PortfolioPurchase, Purchase
from contracts.rules import load_rules
from contracts.supply import load_agreements
from core.admin_tools import DayField, Operation, ParsedField, SeriesAdmin
from core.bulk import Ids
from core.exact import to_kwh
from core.formats import format_number
from core.series import unpack, without_gaps
from offers.models import Offer
from portfolio import purchases
from portfolio.admin.figures import format_share, to_mwh
from portfolio.position.plans import list_supplied_contracts
from tables.numbers import Notation, Number

TYPED = Notation(decimal_marks=frozenset(","))
MW = Number(6, most=1000, scaled=True, notation=TYPED)  # for an hour, in Wh
MOST_SHOWN = 100


class PurchaseForm(forms.Form):
    deal = forms.CharField(label="Назва", max_length=60, help_text="Наприклад, номер лота.")
    segment = forms.ChoiceField(label="Сегмент ринку", choices=Purchase.Segment.choices)
    first_day = DayField(label="З")
    last_day = DayField(label="По")
    block = forms.ChoiceField(label="Графік", choices=[*BLOCKS.items(), ("hours", "За годинами")])
    power = ParsedField(
        lambda text: [MW(each) for each in text.replace(";", " ").split()],
        label="Потужність, МВт",
        widget=forms.Textarea({"rows": 2}),
        help_text="Для бази й піку — одне число. За годинами — 24 числа, починаючи з 00:00.",
    )
    price = ParsedField(
        Number(2, most=1_000_000, scaled=True, notation=TYPED), label="Ціна без ПДВ, грн/МВт·год"
    )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        block, power = data.pop("block"), data.pop("power")
        if not 0 <= (data["last_day"] - data["first_day"]).days < LONGEST_BLOCK_DAYS:
            raise ValidationError({"last_day": "Закупівля триває від одного дня до року."})
        if len(power) != (wanted := 24 if block == "hours" else 1):
            raise ValidationError({"power": f"Потрібно чисел: {wanted}, а введено {len(power)}."})
        if not any(power):
            raise ValidationError({"power": "Потужність не може бути нульовою."})
        settings = load_rules().settings
        return data | {
            "profile": power if block == "hours" else shape_block(block, power[0], settings)
        }


def _preview_entry(request: HttpRequest, row: None, data: dict[str, Any]) -> str:
    entered = purchases.enter_purchase(**data)
    volumes = [int(without_gaps(unpack(each.volumes)).sum()) for each in entered]
    rows = [
        (str(each), to_mwh(wh), round(to_mwh(wh) * data["price"] / 100, 2))
        for each, wh in zip(entered, volumes, strict=True)
    ]
    return figures_table(["Закупівля", "МВт·год", "Вартість без ПДВ, грн"], rows)


class SpreadForm(forms.Form):
    offers = forms.ModelMultipleChoiceField(
        Offer.objects.order_by("code"),
        label="Усі договори за пропозиціями",
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    contracts = forms.CharField(
        label="Окремі договори",
        widget=forms.Textarea({"rows": 5}),
        required=False,
        help_text="По номеру в рядку.",
    )

    def __init__(self, *args: Any, purchase: PortfolioPurchase, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.month = purchase.month

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        numbers = {line.strip() for line in data.get("contracts", "").splitlines()} - {""}
        offer_ids = {offer.pk for offer in data.get("offers", ())}
        supplied = Contract.objects.filter(pk__in=Ids(list_supplied_contracts(self.month)))
        supplied = supplied if offer_ids else supplied.filter(number__in=numbers)
        agreements = load_agreements(supplied.select_related("consumer"), load_rules()).values()
        chosen = [
            each.contract
            for each in agreements
            if each.contract.number in numbers
            or each.subscription(self.month).offer_id in offer_ids
        ]
        if unknown := sorted(numbers - {contract.number for contract in chosen}):
            raise ValidationError(
                {"contracts": f"У цьому місяці немає договорів: {', '.join(unknown)}."}
            )
        if not chosen:
            raise ValidationError("Виберіть хоча б один договір, чинний у цьому місяці.")
        return data | {"chosen": chosen}


def _spread(request: HttpRequest, purchase: PortfolioPurchase, data: dict[str, Any]) -> None:
    purchases.spread_purchase(purchase, data["chosen"], today=timezone.localdate())


def _preview_spread(request: HttpRequest, purchase: PortfolioPurchase, data: dict[str, Any]) -> str:
    earlier, today = queued_changes(), timezone.localdate()
    spread = purchases.spread_purchase(purchase, data["chosen"], today=today)
    largest = sorted(spread.shares, key=lambda share: -share[2])[:MOST_SHOWN]
    rows = [
        (f"{c.consumer}, № {c.number}", to_kwh(planned), to_kwh(wh), format_share(wh, planned))
        for c, planned, wh in largest
    ]
    headings = ["Договір", "Прогноз, кВт·год", "Отримає, кВт·год", "Від прогнозу"]
    context = {"spread": spread, "table": figures_table(headings, rows), "shown": len(rows)}
    context["effects"] = closed_month_effects(earlier_changes=earlier, today=today)
    return render_to_string("admin/portfolio/spread.html", context)


def _preview_withdrawal(request: HttpRequest, purchase: PortfolioPurchase, data: Any) -> str:
    earlier = queued_changes()
    purchases.withdraw_purchase(purchase)
    effects = closed_month_effects(earlier_changes=earlier, today=timezone.localdate())
    return render_to_string("admin/portfolio/spread.html", {"effects": effects})


def _list_holders(purchase: PortfolioPurchase) -> dict[str, str]:
    numbers = purchase.shares.order_by("contract__number").values_list(
        "contract__number", flat=True
    )
    return {"contracts": "\n".join(numbers)}


class StaleFilter(admin.SimpleListFilter):
    title, parameter_name = "розподіл", "spread"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("stale", "застарів")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(pk__in=purchases.list_stale_spreads()) if self.value() else queryset


@admin.register(PortfolioPurchase)
class PortfolioPurchaseAdmin(SeriesAdmin):
    list_display = ("deal", "month", "segment", "holders", "version", "is_current")
    list_filter = ("is_current", "segment", StaleFilter)
    search_fields = ("deal",)
    add_operation = Operation(
        name="add",
        title="Внести закупівлю",
        form=PurchaseForm,
        preview=_preview_entry,
        perform=lambda request, row, data: purchases.enter_purchase(**data)[0],
        done="Закупівлю враховано в позиції. Тепер її можна розподілити між договорами.",
        permission="add",
    )
    operations = (
        Operation(
            name="spread",
            title="Розподілити",
            form_for=lambda row: partial(SpreadForm, purchase=row),
            initial=_list_holders,
            preview=_preview_spread,
            perform=_spread,
            done="Розподілено. Закриті місяці скоригує найближчий розрахунок.",
            applies_to=lambda row: row.is_current,
        ),
        Operation(
            name="withdraw",
            title="Скасувати закупівлю",
            preview=_preview_withdrawal,
            perform=lambda request, row, data: purchases.withdraw_purchase(row),
            done="Закупівлю та її частки скасовано.",
            applies_to=lambda row: row.is_current,
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[PortfolioPurchase]:
        same = {name: OuterRef(name) for name in ("month", "segment", "deal")}
        shares = Purchase.objects.filter(is_current=True, **same).values("month")
        count = shares.annotate(count=Count("pk")).values("count")
        return super().get_queryset(request).annotate(holder_count=Subquery(count))

    @admin.display(description="розподілено на договорів")
    def holders(self, purchase: Any) -> str:
        return format_number(purchase.holder_count or 0) if purchase.is_current else "—"
