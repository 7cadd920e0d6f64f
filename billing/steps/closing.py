"""Closing a month: the act, the net-billing documents, and the final invoice."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from billing.books.book import Book, Obstacle
from billing.books.rows import MonthRow
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document, Hold
from billing.models.details import ActDetails, FinalDetails
from billing.steps.charges import require_idle_cost_decision, settle_charges
from billing.steps.estimates import choose_forecasts, record_estimates
from billing.steps.expectations import note_expected_figures, price_or_expect
from billing.steps.export_limit import export_caps, report_excess
from billing.steps.fines import review_fines
from billing.steps.limit_check import hold_if_over_limit
from billing.steps.net_billing import NetBilling, draft_net_billing
from billing.steps.outlier_check import hold_if_unusual
from billing.steps.overpayment import surplus_refunds
from contracts.supply import ContractMonth
from core.exact import ZERO
from core.hours import Period, add_months, month_of, months_between
from offers.pricing.month import PricedMonth


@dataclass(frozen=True)
class Closing:
    pricing: PricingInputs
    priced: PricedMonth
    act: Document
    net_billing: NetBilling


def close_months(book: Book, *, until: date = date.max) -> None:
    """Oldest first. A held month does not stop the later ones."""
    first = book.account.open_month or month_of(book.contract.start_date)
    first = max(first, book.rules.billing_start)
    early = book.loader.estimated_closes[book.contract.pk]
    last = max([book.rules.latest_closable_month(book.day), *early])
    last = min(last, book.contract.end_date or until, until)
    held = [month for month in months_between(first, last) if not _close(book, month)]
    book.account.open_month = held[0] if held else max(first, add_months(month_of(last), 1))


def invoice_acts(book: Book) -> None:
    """Asks for whatever no money covers. That includes an act whose payment was reversed."""
    for demand in book.allocator.uninvoiced_acts():
        act, total = demand.document, demand.outstanding
        percent = act.vat_percent or ZERO
        vat = book.rules.arithmetic.vat_within(total, percent)
        due = book.agreement.version(act.month).terms.settlement.due
        final = book.draft(
            Document.Kind.FINAL,
            act.month,
            net=total - vat,
            vat=vat,
            vat_percent=percent,
            claim=total,
            basis=act,
        )
        book.set_due_date(final, due)
        details = FinalDetails(final)
        details.act_paid, details.invoiced_before = demand.paid, demand.lowered
        book.issue(final)


def gather_closing_inputs(book: Book, supply: ContractMonth) -> PricingInputs:
    loader, readings = book.loader, book.loader.readings(supply.month)
    return PricingInputs(
        supply=supply,
        market=loader.market(supply.month),
        rates=loader.rates,
        arithmetic=book.rules.arithmetic,
        forecasts=choose_forecasts(book, supply),
        meters=readings.meters,
        schedules=readings.schedules,
        purchases=readings.purchases.get(book.contract.pk, ()),
        export_caps=export_caps(book, supply),
        find_market=loader.market,
    )


def record_billed_volumes(row: MonthRow, priced: PricedMonth) -> None:
    row.volumes = dict(priced.site_volumes)
    row.energy = {pool: str(price) for pool, price in priced.energy.items()}
    row.is_closed = True


def hold_if_siteless(book: Book, month: date, step: Hold.Step) -> bool:
    """A contract in force that never got a site has been entered only by half."""
    contract = book.contract
    if book.agreement.sites or not Period.of_month(month).clip(
        contract.start_date, contract.end_date
    ):
        return False
    book.holds[month, step] = Obstacle(Hold.Cause.SITE, "У договорі немає жодного об’єкта")
    return True


def _close(book: Book, month: date) -> bool:
    """Whether the month is now done with."""
    if hold_if_siteless(book, month, Hold.Step.CLOSE):
        return False
    supply = book.agreement.supply(month)
    if supply is None or book.month(month).is_closed:
        return True
    closing = book.attempt(month, Hold.Step.CLOSE, partial(_price_close, book, supply))
    if closing is None:
        return False
    act = closing.act
    if hold_if_unusual(book, supply, closing.priced) or hold_if_over_limit(book, act):
        return False
    record_estimates(book, closing.pricing.forecasts)
    prepaid = sum((advance.paid for advance in book.allocator.advances(month)), ZERO)
    ActDetails(act).prepaid = prepaid
    for document in (act, *surplus_refunds(book, act, prepaid), *closing.net_billing.documents):
        book.issue(document)
    invoice_acts(book)
    book.month(month).act_id = act.pk
    record_billed_volumes(book.month(month), closing.priced)
    report_excess(book, closing.pricing)
    is_charged = settle_charges(book, month, closing.priced)
    is_fined = review_fines(book, closing.pricing, earlier=[])
    # What waits for data leaves the month stale, so that later runs come back to it.
    book.month(month).is_stale = not (is_charged and is_fined)
    return True


def _price_close(book: Book, supply: ContractMonth) -> Closing:
    pricing, priced = price_or_expect(book, gather_closing_inputs(book, supply), is_first=True)
    require_idle_cost_decision(book, supply.month, priced.unshared_cost)
    dated = book.act_date(supply.month)
    act = book.draft(
        Document.Kind.ACT,
        supply.month,
        net=priced.act.net,
        vat_percent=book.tax_percent("vat", supply.month, dated),
        quote=priced.act,
        inputs=pricing.record,
        dated=dated,
    )
    note_expected_figures(act, pricing)
    net_billing = draft_net_billing(
        book, act=act, act_total=act.total, export=priced.purchase, pricing=pricing
    )
    act.claim = act.total - net_billing.set_off
    ActDetails(act).set_off = net_billing.set_off
    return Closing(pricing, priced, act, net_billing)
