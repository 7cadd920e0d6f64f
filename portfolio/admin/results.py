"""The pages about closed months."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from billing.admin.pages import download_table, download_workbook, figures_table, report_page
from billing.models import BillingMonth
from billing.reports.periods import last_whole, period_form
from core.admin_tools import MonthField
from core.charts import Chart, Plot
from core.charts.markup import AMBER, BLUE
from core.exact import to_kwh
from core.formats import format_month, format_number, format_uah
from core.hours import Period, add_months, last_day_of
from portfolio.admin.figures import draw, fold_days, format_share, portfolio_page, to_mwh
from portfolio.results.margin import Figures, Margin, add_up, list_margins, losing_first
from portfolio.results.months import remember
from portfolio.results.review import Review, review_month
from portfolio.results.summary import write_summary

PAGE_SIZE = 100
USUAL_MONTHS, USUAL_CONTRACT_MONTHS = 12, 10_000  # so that the first view is quick
MARGIN_COLUMNS = (
    *("кВт·год", "Дохід", "Передача", "Розподіл"),
    *("Закупівля", "Небаланси", "Відпуск", "Маржа"),
)
CAUSE_COLUMNS = (
    *("Договір", "Споживач", "Прогноз, кВт·год", "Факт, кВт·год", "Відхилення, кВт·год"),
    *("Коштувало б окремо, грн", "Внесок у витрати, грн"),
)


class MonthForm(forms.Form):
    month = MonthField(label="Місяць")


def _find_latest_month() -> date:
    closed = BillingMonth.objects.filter(is_closed=True).order_by("month")
    return closed.values_list("month", flat=True).last() or add_months(timezone.localdate(), -1)


def review_page(request: HttpRequest) -> HttpResponseBase:
    title = "Прогноз і факт"
    form = MonthForm({"month": request.GET.get("month") or f"{_find_latest_month():%m.%Y}"})
    if not form.is_valid():
        return portfolio_page(request, title, form=form)
    month = form.cleaned_data["month"]
    review, period = remember(review_month, month), Period.of_month(month)
    rows = [(*c[:2], *map(to_kwh, c[2:5]), *c[5:]) for c in review.causes]
    if request.GET.get("format") == "xlsx":
        return download_table(f"prohnoz-i-fakt-{month:%Y-%m}", title, CAUSE_COLUMNS, rows)
    if not (rows or review.left_out):
        blocks = [{"note": "За цей місяць ще немає жодного акта."}]
        return portfolio_page(request, title, form=form, formats=[], blocks=blocks)
    plots = [
        Plot("Факт", fold_days(period, review.actual)),
        Plot("Прогноз", fold_days(period, review.forecast), "line", BLUE),
    ]
    note = "Договори з актом за цей місяць. Місячний прогноз розкладено за фактичними годинами."
    if review.left_out:
        note += f" Бракує годин, тому не враховано договорів: {len(review.left_out)}."
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    causes = {
        "title": "Хто спричинив небаланс",
        "note": "Витрати — понад ціну РДН. Внесок від’ємний, якщо відхилення гасило чужі.",
        "table": figures_table(CAUSE_COLUMNS, page),
    }
    return portfolio_page(
        request,
        f"{title}: {format_month(month)}",
        form=form,
        facts=_list_review_facts(review),
        blocks=[{"note": note, "chart": draw(title, period, plots)}, causes],
        pages=page,
    )


def _list_review_facts(review: Review) -> dict[str, str]:
    alone, cost, cost_alone = review.missed_alone_wh, review.cost, review.cost_alone
    volumes = {
        "Прогноз": review.forecast.sum(),
        "Факт": review.actual.sum(),
        "Небаланс портфеля": review.missed_wh,
    }
    money = {
        "Оплата небалансів": review.settled,
        "Втрати проти ціни РДН": cost,
        "Заощадило об’єднання": None if cost is None or cost_alone is None else cost_alone - cost,
    }
    return (
        {name: f"{format_number(to_mwh(wh), 3)} МВт·год" for name, wh in volumes.items()}
        | {"Відхилень взаємно погашено": format_share(alone - review.missed_wh, alone)}
        | {name: "немає цін" if sum_ is None else format_uah(sum_) for name, sum_ in money.items()}
    )


def margin_page(request: HttpRequest) -> HttpResponseBase:
    title, latest = "Маржа", _find_latest_month()
    contracts = BillingMonth.objects.filter(month=latest, is_closed=True).count()
    back = min(max(USUAL_CONTRACT_MONTHS // max(contracts, 1), 1), USUAL_MONTHS)
    form = period_form(request.GET, (add_months(latest, 1 - back), last_day_of(latest)))
    if not form.is_valid():
        return portfolio_page(request, title, form=form)
    margins = list_margins(*form.cleaned_data.values())
    if request.GET.get("format") == "xlsx":
        headings = ("Договір", "Споживач", "Пропозиція", "Місяць", *MARGIN_COLUMNS)
        in_order = sorted(margins, key=lambda each: losing_first(each.figures))
        rows = [(*each[:3], f"{each.month:%m.%Y}", *each.figures) for each in in_order]
        name = "marzha-{first_day}-{last_day}".format(**form.cleaned_data)
        return download_table(name, title, headings, rows)
    if not margins:
        blocks = [{"note": "За цей період ще немає жодного акта."}]
        return portfolio_page(request, title, form=form, formats=[], blocks=blocks)
    months = _group(margins, lambda each: format_month(each.month))
    offers, by_contract = (
        sorted(_group(margins, key), key=lambda row: losing_first(row[1]))
        for key in (lambda e: e.offer, lambda e: f"{e.consumer}, № {e.contract}")
    )
    page = Paginator(by_contract, PAGE_SIZE).get_page(request.GET.get("page"))
    return portfolio_page(
        request,
        title,
        form=form,
        blocks=[
            {
                "note": "Гривні без ПДВ. Кожен договір пораховано так, ніби він балансується сам."
                " Порожньо там, де бракує цін або профілю.",
                "chart": _draw_margins(months),
            },
            _tabulate("За договорами, спершу збиткові", "Договір", page),
            _tabulate("За пропозиціями", "Пропозиція", offers),
            _tabulate("За місяцями", "Місяць", months),
        ],
        pages=page,
    )


def _group(margins: Sequence[Margin], key: Callable[[Margin], str]) -> list[tuple[str, Figures]]:
    groups = defaultdict(list)
    for each in margins:
        groups[key(each)].append(each.figures)
    return [(name, add_up(rows)) for name, rows in groups.items()]


def _tabulate(title: str, heading: str, rows: Any) -> dict[str, str]:
    """The margin stands first, where a phone shows it."""
    headings = [heading, MARGIN_COLUMNS[-1], *MARGIN_COLUMNS[:-1]]
    cells = [(name, sums.margin, *sums[:-1]) for name, sums in rows]
    return {"title": title, "table": figures_table(headings, cells)}


def _draw_margins(months: Sequence[tuple[str, Figures]]) -> Chart:
    labels, margins = [name for name, _ in months], [sums.margin for _, sums in months]
    gains = [each if each is not None and each >= 0 else None for each in margins]
    losses = [each if each is not None and each < 0 else None for each in margins]
    plots = [
        Plot("Маржа", gains, is_sparse=True),
        Plot("Збиток", losses, colour=AMBER, is_sparse=True),
    ]
    return Chart("Маржа за місяцями", "грн", labels, [label[:3] for label in labels], plots)


def summary_page(request: HttpRequest) -> HttpResponseBase:
    form = period_form(request.GET, last_whole(3, timezone.localdate()))
    if form.is_valid() and request.GET.get("format") == "xlsx":
        first, last = form.cleaned_data.values()
        return download_workbook(f"zvedennia-{first}-{last}", partial(write_summary, first, last))
    note = (
        "Обсяг, нарахування, оплати, борг і кількість споживачів за цілі місяці: за операторами,"
        " класами, групами й категоріями. Це дані для звітів регуляторові, а не його форми."
    )
    return report_page(request, "Зведення для звітності", form=form, note=note)
