"""What a month owes besides its act: shares of common costs, and the cost of an idle month.

Each is the whole figure less what was issued before, so a correction takes the same path.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

from billing.books.book import Book
from billing.models import Document, Hold, Purse, SharedCost
from billing.models.details import ChargeDetails
from billing.steps.workings import as_json, explain_amount, explain_calculation, explain_difference
from core.exact import ZERO
from core.formats import format_kwh, format_money, format_uah
from core.series import MissingDataError
from offers.deadlines import DayRule, Within
from offers.pricing.explanation import Step
from offers.pricing.month import PricedMonth
from offers.terms import SharedCharge

Kind = Document.Kind


def require_idle_cost_decision(book: Book, month: date, cost: Decimal) -> None:
    if cost and (book.contract.pk, month) not in book.loader.idle_costs:
        raise MissingDataError(
            f"Споживання немає, але є витрати на {format_uah(cost)} без ПДВ:"
            " виставте їх окремою сумою або спишіть",
            cause=Hold.Cause.IDLE_COST,
        )


def settle_charges(
    book: Book, month: date, priced: PricedMonth, *, issued: Sequence[Document] = ()
) -> bool:
    """Whether every charge could be worked out. One that cannot holds only itself."""
    work = []
    if book.loader.idle_costs.get((book.contract.pk, month)):
        work.append(partial(_draft_lump_sum, book, month, priced, issued))
    for name, rule in book.agreement.version(month).terms.shared_charges.items():
        if cost := book.loader.shared_costs.get((name, month)):
            work.append(partial(_draft_share, book, rule, cost, priced.act.volume_wh, issued))
    drafts = [book.attempt(month, Hold.Step.CHARGE, each) for each in work]
    for draft in drafts:
        if draft and draft.net:
            book.issue(draft)
    return None not in drafts


def _draft_share(
    book: Book, rule: SharedCharge, cost: SharedCost, wh: int, issued: Sequence[Document]
) -> Document:
    own, whole = format_kwh(wh, 3), format_kwh(cost.total_wh, 3)
    if wh > cost.total_wh:
        raise MissingDataError(
            f"{rule.label}: обсяг договору {own} кВт·год більший за внесений"
            f" обсяг постачальника {whole} кВт·год",
            cause=Hold.Cause.SHARED_COST,
        )
    net = book.rules.arithmetic.money(Fraction(cost.cost) * wh / cost.total_wh)
    words = "витрати постачальника × обсяг за договором / увесь обсяг постачальника"
    step = explain_calculation(
        "Частка витрат", words, f"{format_money(cost.cost)} × {own} / {whole}", net
    )
    earlier = [d for d in issued if d.kind == Kind.SHARE and ChargeDetails(d).name == cost.name]
    draft = _draft_difference(book, Kind.SHARE, cost.month, net, step, earlier, rule.due)
    draft.purse = earlier[0].purse if earlier else Purse(rule.account)
    details = ChargeDetails(draft)
    details.name, details.label = cost.name, rule.label
    return draft


def _draft_lump_sum(
    book: Book, month: date, priced: PricedMonth, issued: Sequence[Document]
) -> Document:
    """Once the month has a volume, its price carries the cost, and the lump sum goes back."""
    net, has_volume = priced.unshared_cost, any(priced.site_volumes.values())
    words = (
        "у місяці є споживання, тож витрати ввійшли в ціну за актом"
        if has_volume
        else "закупівля прогнозного обсягу й небаланси, які немає на що розподілити"
    )
    earlier = [document for document in issued if document.kind == Kind.LUMP_SUM]
    due = book.agreement.version(month).terms.settlement.due
    step = explain_amount("Витрати поза актом", words, net)
    draft = _draft_difference(book, Kind.LUMP_SUM, month, net, step, earlier, due)
    ChargeDetails(draft).label = "Витрати за місяць без споживання"
    return draft


def _draft_difference(
    book: Book,
    kind: Document.Kind,
    month: date,
    net: Decimal,
    step: Step,
    earlier: Sequence[Document],
    due: DayRule | Within,
) -> Document:
    """A correction keeps the VAT rate of the first invoice."""
    percent = (earlier[0].vat_percent or ZERO) if earlier else book.tax_percent("vat", month)
    before = sum((document.net for document in earlier), ZERO)
    vat = book.rules.arithmetic.percent(net, percent) - sum(document.vat for document in earlier)
    draft = book.draft(
        kind,
        month,
        net=net - before,
        vat=vat,
        vat_percent=percent,
        basis=earlier[0] if earlier else None,
    )
    ChargeDetails(draft).working = as_json([step, *explain_difference(net, before)])
    return book.demand(draft, draft.total, due)
