"""An amendment's PDF: the old and new price by component, the evidence, and what the rest buys."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from io import BytesIO

from django.core.files.base import ContentFile
from django.db import transaction
from django.http import FileResponse
from django.template.loader import render_to_string

from billing.documents.file_names import clean_file_name
from billing.documents.limits import load_billed_months
from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.sealing import seal
from billing.documents.pdf.store import read_stored_file
from contracts.models import Amendment, AmendmentPdf, Supplier
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from core.database import lock
from core.exact import ZERO, round_to
from core.formats import format_price
from core.hours import month_of
from lifecycle.amending.prices import (
    MarketMove,
    PriceChange,
    compare_prices,
    find_last_pricing_date,
    find_market_move,
    list_earlier,
)
from lifecycle.amending.wording import WordedClause, word_clauses
from market.queries import load_rates
from offers.pricing.disclosure import disclose_formula, disclose_price

PRICE_HEADINGS = ("Складова ціни, грн/кВт·год", "Було", "Стало")


@dataclass(frozen=True)
class PriceTable:
    change: PriceChange
    rows: list[tuple[str, str, str]]  # under `PRICE_HEADINGS`; the last is the whole price
    with_vat: Decimal | None


@dataclass(frozen=True)
class Remainder:
    """Of the contract's sum, as of the first of the month in which the new price starts."""

    limit: Decimal
    billed: Decimal
    month: date
    price: Decimal  # with VAT

    @property
    def left(self) -> Decimal:
        return self.limit - self.billed

    @property
    def kwh(self) -> int:
        return max(int(self.left // self.price), 0)


class AmendmentSheet:
    def __init__(self, agreement: LoadedContract, amendment: Amendment) -> None:
        self.agreement, self.amendment, self._rates = agreement, amendment, load_rates()
        self._changes = compare_prices(agreement, amendment, self._rates)

    @property
    def clauses(self) -> list[WordedClause]:
        return word_clauses(self.agreement, self.amendment)

    @cached_property
    def prices(self) -> list[PriceTable]:
        tables = []
        for change in filter(None, self._changes):
            terms = self.agreement.version(month_of(change.valid_from)).terms
            labels = disclose_formula(terms, terms.act.price)
            old, new = (disclose_price(terms, terms.act.price, p) for p in (change.old, change.new))
            rows = [
                (part.label, old.components[name], new.components[name])
                for name, part in labels.items()
                if old.components[name] or new.components[name]
            ]
            rows.append(("Ціна без ПДВ", old.value, new.value))
            if (percent := self._rates.find("vat", change.valid_from)) is not None:
                was, now = (round_to(Fraction(p.value * percent) / 100, 5) for p in (old, new))
                rows += [("ПДВ", was, now), ("Ціна з ПДВ", old.value + was, new.value + now)]
            shown = [(label, format_price(was), format_price(now)) for label, was, now in rows]
            tables.append(PriceTable(change, shown, None if percent is None else rows[-1][2]))
        return tables

    @cached_property
    def move(self) -> MarketMove | None:
        if not self._changes:
            return None
        earlier = list_earlier(self.agreement, self.amendment)
        since = find_last_pricing_date(self.agreement, earlier)
        return find_market_move(since, self.amendment.signed_date)

    @cached_property
    def remainder(self) -> Remainder | None:
        """At the contract's own new price, or else that of the first site named."""
        table = min(self.prices, key=lambda each: each.change.eic, default=None)
        limit = table and self.agreement.limits_on(table.change.valid_from).sum
        if not (table and limit and table.with_vat and table.with_vat > 0):
            return None
        contract_id, month = self.amendment.contract_id, month_of(table.change.valid_from)
        months = load_billed_months([contract_id])[contract_id]
        billed = sum((each.total for when, each in months.items() if when < month), ZERO)
        return Remainder(limit, billed, month, table.with_vat)

    @property
    def is_complete(self) -> bool:
        needs_evidence = self._changes and self.amendment.ground == Amendment.Ground.MARKET
        return None not in self._changes and not (needs_evidence and self.move is None)


@transaction.atomic
def fetch_amendment_pdf(amendment: Amendment) -> bytes:
    """Rendered once. One that lacks a figure is not kept, so it is whole once the data has come."""
    lock(f"amendment-pdf:{amendment.pk}")
    if stored := AmendmentPdf.objects.filter(amendment=amendment).first():
        return read_stored_file(stored)
    sheet = AmendmentSheet(load_agreement(amendment.contract, load_rules()), amendment)
    context = {
        "sheet": sheet,
        "amendment": amendment,
        "contract": amendment.contract,
        "consumer": amendment.contract.consumer,
        "supplier": Supplier.objects.first() or Supplier(),
        "price_headings": PRICE_HEADINGS,
    }
    content = seal(to_pdf(render_to_string("billing/pdf/amendment.html", context)))
    if sheet.is_complete:
        stored = AmendmentPdf(amendment=amendment, sha256=sha256(content).hexdigest())
        stored.file.save(f"{amendment.pk}.pdf", ContentFile(content))
    return content


def download_amendment(amendment: Amendment) -> FileResponse:
    name = clean_file_name(f"Додаткова_угода_{amendment.number}_{amendment.signed_date}.pdf")
    return FileResponse(BytesIO(fetch_amendment_pdf(amendment)), as_attachment=True, filename=name)
