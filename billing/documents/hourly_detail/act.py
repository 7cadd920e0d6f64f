"""The summary sheet, top to bottom: volumes, each line's price, the totals and the check."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from billing.documents.corrected import is_correction, whole_month
from billing.documents.hourly_detail.grid import HOURS, Grid
from billing.documents.hourly_detail.sources import SourceColumns, added
from billing.documents.hourly_detail.translation import Translator, rounded
from billing.documents.pdf.sheet import LINE_TITLES, Sheet
from billing.documents.pricing_inputs import recorded_inputs
from billing.documents.site_sums import SERVICES
from billing.models import Document
from core.exact import PRICE_PLACES, ZERO, to_kwh
from core.formats import format_date, format_month
from offers.language.names import PRICE_UNIT, VOLUME_UNIT
from offers.pricing.disclosure import find_margin_host
from offers.pricing.lines import Line
from offers.pricing.month import priced_parts
from offers.pricing.volumes import SiteVolumes
from offers.terms import MARGIN, Component, Price

UAH = "грн"
Part = tuple[list[SiteVolumes], Line]


def has_hourly_detail(document: Document) -> bool:
    return document.spec.is_priced_hourly and bool(document.inputs)


def workbook_name(document: Document) -> str:
    return f"{document.number}_{document.dated}.xlsx"


def build_workbook(document: Document) -> bytes:
    """From the data that the act was priced on, whatever has been loaded since."""
    return _Calculation(document).write()


class _Calculation:
    def __init__(self, document: Document) -> None:
        self._document, self._issued_total = whole_month(document), document.total
        self._month = recorded_inputs(document)
        self._grid = Grid(self._month.period)
        self._write_title()
        self._grid.heading("Спожито за місяць")
        self._sources = SourceColumns(self._grid, self._month)
        self._translators: dict[object, Translator] = {}  # by a pool's first EIC and agreed values

    def write(self) -> bytes:
        parts: dict[tuple[str, Decimal], list[Part]] = defaultdict(list)
        is_export = self._document.kind == Document.Kind.PURCHASE
        for pool, part in priced_parts(self._month, of_export=is_export):
            parts[part.kind, part.price.value].append((pool, part))
        amounts = [
            self._write_line(number, line, parts[line.kind, line.price.value])
            for number, line in enumerate(self._document.quote.lines, start=1)
        ]
        self._write_totals(amounts)
        return self._grid.close()

    def _write_title(self) -> None:
        document, grid, parties = self._document, self._grid, self._document.parties
        grid.text(f"{document} від {format_date(document.dated)}", bold=True, font_size=13)
        if parties["supplier"].get("is_demo"):
            grid.text("Демонстрація: усі дані вигадані", bold=True, font_color="#A5241B")
        grid.text(parties["consumer"]["name"])
        grid.text(
            f"Договір {document.contract_reference}, {format_month(document.month)},"
            f" пропозиція «{self._month.deal.terms.title}»"
        )
        legend = f"Сині числа — вхідні дані, чорні — формули. Погодинні дані — на аркуші «{HOURS}»."
        grid.text(legend, italic=True)

    def _write_line(self, number: int, line: Line, parts: list[Part]) -> str:
        grid = self._grid
        grid.heading(f"Рядок {number}. {LINE_TITLES[line.kind]}")
        price_formula = self._rounded(added(self._write_components(*parts[0])), PRICE_PLACES)
        price = grid.figure("Ціна без ПДВ", line.price.value, PRICE_UNIT, price_formula, bold=True)
        shares = added([self._write_volume(part) for _, part in parts])
        volume = grid.figure("Обсяг рядка", to_kwh(line.volume_wh), VOLUME_UNIT, shares, bold=True)
        amount = self._rounded(f"{volume}*{price}", 2)
        return grid.figure("Сума рядка без ПДВ", line.amount, UAH, amount, bold=True)

    def _write_components(self, pool: list[SiteVolumes], part: Line) -> list[str]:
        parameters = self._month.deal.parameters_on(part.first_day, *part.volumes)
        key, month = (pool[0].site.eic, *parameters.items()), self._month.under(parameters)
        if key not in self._translators:
            self._translators[key] = Translator(self._grid, self._sources, month, pool)
        translator = self._translators[key]
        for name in SERVICES:
            translator.set_tariff(name, Fraction(part.price.figures[name]))
        price = self._find_formula(part)
        host = find_margin_host(month.deal.terms, price)
        hidden = (host, MARGIN) if host else ()
        rows = [
            (c.label, *translator.translate(c.formula)) for n, c in price.items() if n not in hidden
        ]
        if host:  # A plain figure: its formula would give the margin away.
            rest = Fraction(part.price.value) - sum(value for _, value, _ in rows)
            rows.insert(0, (price[host].label, rest, ""))
        return [
            self._grid.figure(f"Складова ціни: {label}", value, PRICE_UNIT, formula)
            for label, value, formula in rows
        ]

    def _find_formula(self, part: Line) -> Price:
        terms = self._month.deal.terms
        if part.kind == "network":
            return {name: Component(label=label, formula=name) for name, label in SERVICES.items()}
        export = terms.net_billing if part.kind == "export" else None
        return (export or terms.act).price

    def _write_volume(self, part: Line) -> str:
        formula = self._sources.volume_formula(part)
        days = f"{format_date(part.first_day)} – {format_date(part.last_day)}"
        label = f"Обсяг {', '.join(part.volumes)}, {days}{'' if formula else ' (частка за днями)'}"
        return self._grid.figure(label, to_kwh(part.volume_wh), VOLUME_UNIT, formula)

    def _write_totals(self, amounts: list[str]) -> None:
        document, grid = self._document, self._grid
        grid.heading("Підсумок")
        net = formula = grid.figure("Разом без ПДВ", document.net, UAH, added(amounts))
        if document.vat_percent is not None:
            formula += "+" + self._write_tax("ПДВ", net, document.vat_percent, document.vat)
        for tax in Sheet(document).taxes:
            percent, amount = Decimal(tax["percent"]), Decimal(tax["amount"])
            formula += "-" + self._write_tax(f"Утримано {tax['label']}", net, percent, amount)
        total = grid.figure("Усього за розрахунком", document.total, UAH, formula, bold=True)
        if is_correction(document):
            earlier = document.total - self._issued_total
            before = grid.figure("Було за попередніми актами", earlier, UAH)
            total = grid.figure("Різниця", self._issued_total, UAH, f"{total}-{before}", bold=True)
        issued = grid.figure("Усього в акті", self._issued_total, UAH)
        grid.figure("Розбіжність", ZERO, UAH, f"ROUND({total}-{issued},2)", bold=True)

    def _write_tax(self, label: str, net: str, percent: Decimal, amount: Decimal) -> str:
        rate = self._grid.figure(f"{label}, ставка", percent, "%")
        return self._grid.figure(label, amount, UAH, self._rounded(f"{net}*{rate}/100", 2))

    def _rounded(self, formula: str, places: int) -> str:
        return rounded(formula, places, self._month.arithmetic.rounding)
