"""A bill far from the recent months waits until staff release it."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.books.book import Book, Obstacle
from billing.models import BillingMonth, Hold
from billing.models.kinds import ACT_KINDS
from contracts.supply import ContractMonth
from core.exact import ZERO
from core.formats import format_kwh, format_uah
from offers.pricing.month import PricedMonth

HISTORY_MONTHS = 3
History = Sequence[tuple[BillingMonth, ContractMonth]]


def hold_if_unusual(book: Book, supply: ContractMonth, priced: PricedMonth) -> bool:
    settings = book.rules.settings
    findings: list[str] = []
    if (percent := settings.review_volume_percent) is not None:
        findings += _odd_volumes(supply, priced, _history(book, supply.month), percent)
    if (percent := settings.review_amount_percent) is not None:
        findings += _odd_amount(book, supply, priced.act.net, percent)
    if not findings:
        return False
    figures = {"volumes": dict(priced.site_volumes), "net": str(priced.act.net)}
    release = book.loader.releases.get((book.contract.pk, supply.month))
    if release and release.figures == figures:
        return False
    bill = f"{format_kwh(priced.act.volume_wh)} кВт·год на {format_uah(priced.act.net)} без ПДВ"
    reason = " ".join([f"Незвичний рахунок: {bill}.", *findings])
    book.holds[supply.month, Hold.Step.CLOSE] = Obstacle(Hold.Cause.REVIEW, reason, figures)
    return True


def _history(book: Book, month: date) -> History:
    rows = book.closed_months(before=month)[:HISTORY_MONTHS]
    return [(row, supply) for row in rows if (supply := book.agreement.supply(row.month))]


def _odd_volumes(
    supply: ContractMonth, priced: PricedMonth, history: History, percent: int
) -> Iterator[str]:
    for site in supply.sites:
        past = [(row, then) for row, then in history if site.eic in row.volumes]
        if days := sum(len(then.period_of(site)) for _, then in past):
            usual = Fraction(sum(row.volumes[site.eic] for row, _ in past), days)
            daily = Fraction(priced.site_volumes[site.eic], len(supply.period_of(site)))
            if _is_far(daily, usual, percent):
                now, before = format_kwh(round(daily)), format_kwh(round(usual))
                yield f"Об’єкт {site.eic}: {now} кВт·год за добу, а зазвичай {before}."


def _odd_amount(book: Book, supply: ContractMonth, net: Decimal, percent: int) -> Iterator[str]:
    history = _history(book, supply.month)
    if days := sum(len(then.period) for _, then in history):
        usual = sum(Fraction(_billed(book, row.month)) for row, _ in history) / Fraction(days)
        daily = Fraction(net) / len(supply.period)
        if _is_far(daily, usual, percent):
            now, before = (format_uah(book.rules.arithmetic.money(x)) for x in (daily, usual))
            yield f"Сума: {now} за добу, а зазвичай {before}."


def _billed(book: Book, month: date) -> Decimal:
    today = (d.net for d in book.documents if d.month == month and d.kind in ACT_KINDS)
    return sum(today, book.loader.billed_net.get((book.contract.pk, month), ZERO))


def _is_far(value: Fraction, usual: Fraction, percent: int) -> bool:
    return abs(value - usual) * 100 > abs(usual) * percent
