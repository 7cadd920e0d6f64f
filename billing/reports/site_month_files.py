"""Sites by months as workbooks: a year beside the last, and next year's budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from billing.documents.hourly_detail.grid import HEADING
from billing.documents.site_sums import Billed
from billing.models import Document
from billing.reports.site_months import YearReport, list_latest_sites, load_site_months
from contracts.models import Contract, Site
from core.exact import ZERO, round_to, to_kwh
from core.formats import MONTH_NAMES, format_date
from core.hours import Period, add_months

KWH, PRICE, UAH = "#,##0.000", "0.00000", "#,##0.00"
LABELS = ("Об’єкт", "EIC-код", "Договір")
COLUMNS = [xl_col_to_name(len(LABELS) + index) for index in range(12)]  # of the months
FIRST_ROW = 3  # under a title and the headings
INPUT = {"num_format": "0.0%", "bg_color": "#FDF1CF", "border": 1}


@dataclass(frozen=True)
class Measure:
    label: str
    places: int
    read: Callable[[Billed], Decimal]


MEASURES = {
    "kwh": Measure("кВт·год", 3, lambda billed: to_kwh(billed.wh)),
    "net": Measure("грн без ПДВ", 2, lambda billed: billed.net),
    "total": Measure("грн з ПДВ", 2, lambda billed: billed.total),
}


@dataclass(frozen=True, slots=True)
class Cell:
    value: Decimal | None  # beside a formula, for viewers that do not calculate
    formula: str = ""
    is_guess: bool = False


def write_year(report: YearReport) -> bytes:
    """For each measure, a sheet of the year and one of the year before."""
    with Workbook(out := BytesIO(), {"in_memory": True}) as book:
        for measure in MEASURES.values():
            for year in (report.year, report.year - 1):
                figures = (
                    [
                        report.billed.get((site.eic, month.replace(year=year)))
                        for month in report.months
                    ]
                    for site in report.sites
                )
                rows = [
                    [Cell(measure.read(each) if each else None) for each in row] for row in figures
                ]
                title = f"{year} рік за актами з урахуванням коригувань, {measure.label}"
                digits = KWH if measure.places == 3 else UAH
                _write_grid(book, f"{year}, {measure.label}", title, report.sites, rows, digits)
    return out.getvalue()


def load_budget_base(
    contracts: Sequence[Contract], today: date
) -> list[tuple[Site, list[Cell], list[Cell]]]:
    """For each site still supplied: twelve volumes and prices, from each month's latest act.

    A month that was supplied in part is made whole by days. One with no act in the last two
    years takes the site's daily mean and its mean price, or else the company's.
    """
    billed = load_site_months(contracts, add_months(today, -24), today)
    recent = [add_months(today, -back) for back in range(24, -1, -1)]
    company, base = sum(billed.values(), Billed()), []
    for site in list_latest_sites(contracts):
        contract = site.contract
        if min(site.end_date or date.max, contract.end_date or date.max) < today:
            continue
        known = {m.month: (m, billed[site.eic, m]) for m in recent if (site.eic, m) in billed}
        days = {
            number: len(site.supplied_in(whole.clip(contract.start_date, contract.end_date)))
            or len(whole)  # under an earlier row of the same EIC
            for number, (month, _) in known.items()
            for whole in [Period.of_month(month)]
        }
        year = sum((figure for _, figure in known.values()), Billed())
        volumes, prices = [], []
        for number in range(1, 13):
            month, figure = known.get(number, (date(today.year + 1, number, 1), year))
            length, supplied = len(Period.of_month(month)), days.get(number, sum(days.values()))
            # A site with no act yet has only the volume that its contract expects.
            wh = Fraction(figure.wh * length, supplied) if supplied else Fraction(site.expected_wh)
            priced = figure if figure.wh else year if year.wh else company
            price = Fraction(priced.net) * 1000 / priced.wh if priced.wh else Fraction()
            is_guess = number not in known
            volumes.append(Cell(round_to(wh / 1000, 3), is_guess=is_guess or supplied != length))
            prices.append(Cell(round_to(price, 5), is_guess=is_guess or not figure.wh))
        base.append((site, volumes, prices))
    return base


def write_budget(contracts: Sequence[Contract], *, today: date) -> bytes:
    """Next year. Every figure follows three percentages on the first sheet, and the base."""
    base, year = load_budget_base(contracts, today), today.year + 1
    sites = [site for site, _, _ in base]
    volumes, costs = [], []
    for row, (_, base_volumes, prices) in enumerate(base, start=FIRST_ROW):
        places = [f"{column}{row}" for column in COLUMNS]
        volumes.append(
            [
                Cell(kwh.value, f"=ROUND(База_обсяг!{at}*(1+Бюджет!$B$3),3)")
                for at, kwh in zip(places, base_volumes, strict=True)
            ]
        )
        costs.append(
            [
                Cell(
                    round_to(Fraction(kwh.value or ZERO) * Fraction(price.value or ZERO), 2),
                    f"=ROUND(Обсяг!{at}*База_ціна!{at}*(1+Бюджет!$B$4),2)",
                )
                for at, kwh, price in zip(places, base_volumes, prices, strict=True)
            ]
        )
    acts = Document.objects.filter(contract__in=contracts, kind=Document.Kind.ACT)
    vat = acts.order_by("month").values_list("vat_percent", flat=True).last() or Decimal(20)
    with Workbook(out := BytesIO(), {"in_memory": True}) as book:
        _write_summary(book, volumes, costs, vat_share=vat / 100, today=today)
        _write_grid(book, "Вартість", f"Бюджет на {year} рік, грн без ПДВ", sites, costs, UAH)
        _write_grid(book, "Обсяг", f"Бюджет на {year} рік, кВт·год", sites, volumes, KWH)
        title = "Обсяг за останнім актом кожного місяця, кВт·год. Курсивом — оцінка."
        _write_grid(book, "База_обсяг", title, sites, [row for _, row, _ in base], KWH)
        title = "Середня ціна за тим самим актом, грн/кВт·год без ПДВ. Курсивом — оцінка."
        _write_grid(book, "База_ціна", title, sites, [row for *_, row in base], PRICE, sums=False)
    return out.getvalue()


def _write_summary(
    book: Any,
    volumes: list[list[Cell]],
    costs: list[list[Cell]],
    *,
    vat_share: Decimal,
    today: date,
) -> None:
    sheet, heading = book.add_worksheet("Бюджет"), book.add_format(HEADING)
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 4, 18)
    sheet.fit_to_pages(1, 0)
    sheet.write_string("A1", f"Бюджет на {today.year + 1} рік", book.add_format({"bold": True}))
    sheet.write_string("A2", "Змініть відсотки в жовтих клітинках, і все перерахується.")
    inputs = {"Зміна обсягу": ZERO, "Зміна ціни": ZERO, "Ставка ПДВ": vat_share}
    for row, (label, share) in enumerate(inputs.items(), start=2):
        sheet.write_string(row, 0, label)
        sheet.write_number(row, 1, share, book.add_format(INPUT))
    limits = {"validate": "decimal", "criteria": "between", "minimum": -1, "maximum": 10}
    sheet.data_validation("B3:B5", limits | {"error_message": "Від −100% до 1000%."})
    headings = ("Місяць", "Обсяг, кВт·год", "Без ПДВ, грн", "ПДВ, грн", "Разом, грн")
    sheet.write_row("A7", headings, heading)
    sums_row, rows = FIRST_ROW + len(volumes), []
    for index, column in enumerate(COLUMNS):
        at = index + 8
        kwh, net = (_add([row[index] for row in grid]) or ZERO for grid in (volumes, costs))
        vat = round_to(Fraction(net * vat_share), 2)
        rows.append(
            [
                Cell(kwh, f"=Обсяг!{column}{sums_row}"),
                Cell(net, f"=Вартість!{column}{sums_row}"),
                Cell(vat, f"=ROUND(C{at}*$B$5,2)"),
                Cell(net + vat, f"=C{at}+D{at}"),
            ]
        )
    by_column = zip("BCDE", zip(*rows, strict=True), strict=True)
    rows.append([Cell(_add(cells), f"=SUM({c}8:{c}19)") for c, cells in by_column])
    for row, (label, cells) in enumerate(zip((*MONTH_NAMES, "за рік"), rows, strict=True), start=7):
        style = HEADING if cells is rows[-1] else {}
        sheet.write_string(row, 0, label.capitalize(), book.add_format(style))
        for column, cell in enumerate(cells, start=1):
            digits = book.add_format(style | {"num_format": KWH if column == 1 else UAH})
            sheet.write_formula(row, column, cell.formula, digits, cell.value)
    notes = (
        f"Це оцінка за актами станом на {format_date(today)}, а не пропозиція ціни.",
        "Базу можна змінити на двох останніх аркушах.",
        "Штрафи, пеня, продаж електроенергії та прямі платежі операторам сюди не входять.",
    )
    sheet.write_column("A22", notes)


def _write_grid(
    book: Any,
    name: str,
    title: str,
    sites: Sequence[Site],
    rows: list[list[Cell]],
    digits: str,
    *,
    sums: bool = True,
) -> None:
    sheet, heading = book.add_worksheet(name), book.add_format(HEADING)
    plain, guess, total = (
        book.add_format({"num_format": digits} | style) for style in ({}, {"italic": True}, HEADING)
    )
    for column, width in enumerate((40, 19, 10, *[15] * 13)):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(FIRST_ROW - 1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.write_string("A1", title)
    months = [month.capitalize() for month in MONTH_NAMES]
    sheet.write_row("A2", [*LABELS, *months, *(["За рік"] if sums else [])], heading)
    labels = [(site.address, site.eic, site.contract.number) for site in sites]
    if sums:
        last = FIRST_ROW + len(rows) - 1
        footer = [
            Cell(
                _add([row[index] for row in rows]),
                f"=SUM({c}{FIRST_ROW}:{c}{last})" if rows else "",
            )
            for index, c in enumerate(COLUMNS)
        ]
        rows = [
            [*row, Cell(_add(row), f"=SUM({COLUMNS[0]}{at}:{COLUMNS[-1]}{at})")]
            for at, row in enumerate([*rows, footer], start=FIRST_ROW)
        ]
        labels.append(("Разом", "", ""))
    for index, (texts, cells) in enumerate(zip(labels, rows, strict=True)):
        row, is_footer = index + FIRST_ROW - 1, index == len(sites)
        for column, text in enumerate(texts):
            sheet.write_string(row, column, text, heading if is_footer else None)
        for column, cell in enumerate(cells, start=len(LABELS)):
            style = total if is_footer else guess if cell.is_guess else plain
            if cell.value is None:
                sheet.write_blank(row, column, None, style)
            elif cell.formula:
                sheet.write_formula(row, column, cell.formula, style, cell.value)
            else:
                sheet.write_number(row, column, cell.value, style)


def _add(cells: Sequence[Cell]) -> Decimal | None:
    known = [cell.value for cell in cells if cell.value is not None]
    return sum(known, ZERO) if known else None
