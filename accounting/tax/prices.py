"""What a hryvnia buys under each use: an act's lines, an advance's price, or a service."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction

from accounting.tax.records import Records
from accounting.tax.rows import Item, PriceList
from accounting.tax.uses import CREDIT, ENERGY, OPENING, Charge
from billing.books.book import Book
from billing.documents.pdf.sheet import LINE_TITLES
from billing.models import Document
from billing.steps.advance_plan import AdvancePlan
from core.exact import WH_PER_KWH, ZERO
from core.hours import add_months, month_of
from core.series import MissingDataError
from offers.pricing.lines import Quote

Kind = Document.Kind
SERVICES = {
    Kind.SHARE.value: "Частка спільних витрат постачання електричної енергії",
    Kind.COSTS.value: "Відшкодування витрат на відключення або підключення",
    Kind.LUMP_SUM.value: "Витрати постачання за місяць без споживання",
}
ONE, ADVANCE = Decimal(1), "advance"
USUAL_VAT = Decimal(20)  # for a receipt that is older than every rate entered
MARKET_MONTHS_TRIED = 3


class Prices:
    """For one contract. `charges` are its documents by use, in the order of issue."""

    def __init__(self, book: Book, charges: dict[str, list[Charge]], records: Records) -> None:
        self._book, self._charges, self._records = book, charges, records

    def name_basis(self, use: str) -> str:
        """It changes whenever the use's rows must be priced again."""
        if use == CREDIT:
            return f"{self._find_unbilled_month():%Y-%m}"
        charges = self._charges.get(use)
        return str(charges[-1].pk) if charges else ADVANCE

    def look_up(self, use: str, *, received: date) -> PriceList:
        """What was billed bears its own VAT rate, and the rest that of the day it was received."""
        group, _, month = use.partition(":")
        charges = self._charges.get(use, [])
        percent = charges[-1].vat_percent if charges else None
        if percent is None:
            percent = self._book.loader.rates.find("vat", received)
        percent = USUAL_VAT if percent is None else percent
        items: Sequence[Item] = ()
        if group in SERVICES:
            items = [Item(SERVICES[group], None, ONE)]
        elif group == ENERGY and charges:
            items = _list_items(Quote.from_json(charges[-1].lines))
        elif group == ENERGY:
            items = self._list_advance_items(date.fromisoformat(f"{month}-01"))
        else:
            month = f"{charges[0].month:%Y-%m}" if group == OPENING else self.name_basis(use)
        latest = [] if items else [Item(LINE_TITLES["energy"], self._find_price(received), ONE)]
        return PriceList(month, percent, items or latest)

    def _list_advance_items(self, month: date) -> list[Item]:
        row = self._book.months.get(month)
        if not (row and row.advance):
            return []
        plan = AdvancePlan.from_json(row.advance)
        return _list_items(plan.quote(self._book, month, plan.invoiced))

    def _find_unbilled_month(self) -> date:
        book = self._book
        month = book.account.open_month or month_of(book.contract.start_date)
        month = max(month, book.rules.billing_start)
        while month in book.months and book.months[month].is_closed:
            month = add_months(month, 1)
        return month

    def _find_price(self, day: date) -> Decimal | None:
        """The contract's latest, else the market average with transmission."""
        book = self._book
        issued = [d.lines for d in book.documents if d.kind in (Kind.ACT, Kind.ADVANCE) and d.lines]
        stored = issued[-1] if issued else self._records.latest_lines.get(book.contract.pk, ())
        lines = [each for each in Quote.from_json(stored).lines if each.volume_wh > 0]
        if (quote := Quote(tuple(lines))).volume_wh and quote.net > 0:
            value = sum(Fraction(line.price.value) * line.volume_wh for line in lines)
            return book.rules.arithmetic.price(value / Fraction(quote.volume_wh))
        transmission = Fraction(book.loader.rates.find("transmission", day) or ZERO) / WH_PER_KWH
        for back in range(1, MARKET_MONTHS_TRIED + 1):
            with suppress(MissingDataError):
                market = book.loader.market(add_months(month_of(day), -back))
                return book.rules.arithmetic.price(market.weighted_average + transmission)
        return None


def _list_items(quote: Quote) -> list[Item]:
    items = [Item(LINE_TITLES[e.kind], e.price.value, e.amount) for e in quote.lines if e.amount]
    return items if quote.net > 0 else []
