"""The trader's page."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import URLPattern
from django.utils import timezone

from billing.admin.pages import download_workbook, figures_table, staff_route
from contracts.rules import load_rules
from core.admin_tools import DayField, ReadOnlyAdmin
from core.charts import Plot
from core.charts.markup import AMBER, BLUE
from core.database import snapshot
from core.exact import to_kwh
from core.formats import format_date, format_month, format_number
from core.hours import DAY, Period, month_of
from portfolio.admin import results
from portfolio.admin.figures import draw, fold_days, format_share, portfolio_page, to_mwh
from portfolio.models import TakenPosition
from portfolio.position.changes import Changes, find_changes, take_position
from portfolio.position.curves import BASES, Position, build_position
from portfolio.position.files import list_hours, name_curves, write_bid


class PositionForm(forms.Form):
    day = DayField(label="Доба")
    span = forms.ChoiceField(label="Показати", choices=[("day", "добу"), ("month", "увесь місяць")])


def position_page(request: Any) -> HttpResponseBase:
    today = timezone.localdate()
    form = PositionForm({"day": today + DAY, "span": "day"} | request.GET.dict())
    if not form.is_valid():
        return portfolio_page(request, "Позиція", form=form, formats=[])
    day, is_day = form.cleaned_data["day"], form.cleaned_data["span"] == "day"
    period = Period(day, day + DAY) if is_day else Period.of_month(month_of(day))
    with snapshot():
        position = build_position(period, rules=load_rules(), today=today)
    may_take = request.user.has_perm("portfolio.add_takenposition")
    if request.method == "POST":
        if not may_take:
            raise PermissionDenied
        take_position(position, user=request.user)
    if request.method == "POST" or request.GET.get("format") == "xlsx":
        name = f"pozytsiia-{day}" if is_day else f"pozytsiia-{day:%Y-%m}"
        return download_workbook(name, partial(write_bid, position))
    changes = find_changes(position)
    return portfolio_page(
        request,
        f"Позиція на {format_date(day) if is_day else format_month(day)}",
        form=form,
        formats=[] if may_take else ["xlsx"],
        action="Взяти для заявки (XLSX)" if may_take else "",
        facts={name: _tell(hours.sum()) for name, hours in name_curves(position).items()},
        blocks=[
            *([_describe_changes(changes)] if changes else []),
            {"chart": _draw(position)},
            *_describe_parts(position),
            _describe_hours(position, changes),
        ],
    )


def _tell(wh: Any) -> str:
    return f"{format_number(to_mwh(wh), 3)} МВт·год"


def _draw(position: Position) -> Any:
    fold = partial(fold_days, position.period)
    plots = [
        Plot("Відкрита позиція", fold(position.open)),
        Plot("Прогноз без відпуску", fold(position.open + position.bought), "line", BLUE),
        Plot("Уже куплено", fold(position.bought), "line", AMBER),
    ]
    return draw("Позиція", position.period, plots)


def _describe_parts(position: Position) -> list[dict[str, Any]]:
    def add_up(title: str, heading: str, curves: dict[str, Any]) -> dict[str, Any]:
        sums = {name: hours.sum() for name, hours in curves.items()}
        rows = [(n, to_mwh(wh), format_share(wh, sum(sums.values()))) for n, wh in sums.items()]
        return {
            "title": title,
            "table": figures_table([heading, "МВт·год", "Частка"], rows),
            "is_half": True,
        }

    return [
        add_up("Звідки прогноз", "Підстава", {BASES[k]: v for k, v in position.by_basis.items()}),
        add_up("За операторами, без відпуску", "Оператор", position.by_operator),
    ]


def _describe_hours(position: Position, changes: Changes | None) -> dict[str, Any]:
    curves = name_curves(position) | ({"Зміна": changes.by_hour} if changes else {})
    rows = list_hours(position.period, curves, 3)
    return {
        "title": "За годинами, кВт·год",
        "table": figures_table(["Дата", "Година", *curves], rows),
    }


def _describe_changes(changes: Changes) -> dict[str, Any]:
    taken = changes.taken
    note = (
        f"Востаннє взято {timezone.localtime(taken.taken_at):%d.%m.%Y о %H:%M}: {taken.taken_by}."
    )
    if not (changes.count or changes.by_hour.any()):
        return {"note": f"{note} Відтоді нічого не змінилося."}
    rows = [
        (
            f"{each.contract.consumer}, № {each.contract.number}",
            "; ".join(each.causes),
            to_kwh(each.wh),
        )
        for each in changes.largest
    ]
    if changes.bought_wh:
        rows.append(("Закупівлі", "Внесено або скасовано", to_kwh(-changes.bought_wh)))
    return {
        "title": "Що змінилося",
        "note": f"{note} Відкрита позиція змінилася на {_tell(changes.by_hour.sum())};"
        f" договорів зі змінами: {changes.count}.",
        "table": figures_table(["Хто", "Що", "Зміна, кВт·год"], rows),
    }


@admin.register(TakenPosition)
class TakenPositionAdmin(ReadOnlyAdmin):
    list_display = fields = ("first_day", "last_day", "open_wh", "taken_at", "taken_by")
    list_select_related = ("taken_by",)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("open_hours", "contracts")

    def get_urls(self) -> list[URLPattern]:
        trading = "portfolio.view_takenposition"
        return [
            staff_route("position/", position_page, "position", trading),
            staff_route("review/", results.review_page, "review", trading),
            staff_route("margin/", results.margin_page, "margin", "portfolio.view_margin"),
            staff_route(
                "summary/",
                results.summary_page,
                "summary",
                *("billing.view_document", "billing.view_transaction"),
            ),
            *super().get_urls(),
        ]
