"""A bill far from the recent months waits until staff release it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from billing.books.book import Book, Obstacle
from billing.books.rows import MonthRow
from billing.models import Hold
from contracts.supply import ContractMonth
from core.exact import ZERO
from core.formats import format_kwh, format_uah
from offers.pricing.month import PricedMonth

HISTORY_MONTHS = 3
History = Sequence[tuple[MonthRow, ContractMonth]]


def hold_if_unusual(book: Book, supply: ContractMonth, priced: PricedMonth) -> bool:
    settings = book.rules.settings
    volume_percent, amount_percent = settings.review_volume_percent, settings.review_amount_percent
    if volume_percent is None and amount_percent is None:
        return False
    rows = book.closed_months(before=supply.month)[:HISTORY_MONTHS]
    history = [(row, then) for row in rows if (then := book.agreement.supply(row.month))]
    findings: list[str] = []
    if volume_percent is not None:
        findings += _check_volumes(supply, priced, history, volume_percent)
    if amount_percent is not None and (days := sum(len(then.period) for _, then in history)):
        months = {row.month for row, _ in history}
        billed = [book.loader.billed_net.get((book.contract.pk, m), ZERO) for m in months]
        billed += [d.net for d in book.documents if d.month in months and d.spec.bills_supply]
        usual, daily = Fraction(sum(billed)) / days, Fraction(priced.act.net) / len(supply.period)
        if _is_far(daily, usual, amount_percent):
            now, before = (format_uah(book.rules.arithmetic.money(x)) for x in (daily, usual))
            findings.append(f"Сума: {now} за добу, а зазвичай {before}.")
    if not findings:
        return False
    figures = {"volumes": dict(priced.site_volumes), "net": str(priced.act.net)}
    if figures in book.loader.releases[book.contract.pk, supply.month]:
        return False
    bill = f"{format_kwh(priced.act.volume_wh)} кВт·год на {format_uah(priced.act.net)} без ПДВ"
    reason = " ".join([f"Незвичний рахунок: {bill}.", *findings])
    book.holds[supply.month, Hold.Step.CLOSE] = Obstacle(Hold.Cause.REVIEW, reason, figures)
    return True


def _check_volumes(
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


def _is_far(value: Fraction, usual: Fraction, percent: int) -> bool:
    return abs(value - usual) * 100 > abs(usual) * percent
