"""Closing on estimates, where staff have chosen it. Real data brings the adjustment."""

from dataclasses import replace

from billing.books.book import Book
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document, Hold
from billing.models.details import ActDetails
from core.hours import last_day_of
from core.series import MissingDataError
from offers.pricing.expected import lacks_meter_data
from offers.pricing.month import PricedMonth, price_month


def price_or_expect(
    book: Book, pricing: PricingInputs, *, is_first: bool
) -> tuple[PricingInputs, PricedMonth]:
    """It expects no more than it must. Only a first act of an unfinished month expects prices."""
    month = pricing.supply.month
    decided_date = book.loader.estimated_closes[book.contract.pk].get(month)
    if decided_date and _list_unmetered(pricing):
        pricing = replace(pricing, expects=["volumes"])
    try:
        return pricing, price_month(pricing.inputs)
    except MissingDataError as gap:
        is_early = is_first and decided_date and decided_date <= last_day_of(month)
        if not is_early or gap.cause != Hold.Cause.DATA:
            raise
    pricing = replace(pricing, expects=[*pricing.expects, "prices"])
    return pricing, price_month(pricing.inputs)


def note_expected_figures(act: Document, pricing: PricingInputs) -> None:
    if pricing.expects:
        details = ActDetails(act)
        details.expected_sites = _list_unmetered(replace(pricing, expects=()))
        details.has_expected_prices = "prices" in pricing.expects


def _list_unmetered(pricing: PricingInputs) -> list[str]:
    return [site.eic for site in pricing.inputs.sites if lacks_meter_data(site, pricing.inputs)]
