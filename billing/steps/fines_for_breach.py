"""Works out the fines for refusing access and for leaving early. Nothing here writes."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.books.book import Book
from billing.books.rows import DemandRow
from billing.models import Document, Ending
from billing.models.documents import BULKY
from billing.steps.advance_plan import AdvancePlan, plan_advance
from billing.steps.estimates import choose_forecasts
from billing.steps.fines import FineQuote
from billing.steps.workings import explain_amount, explain_calculation
from contracts.supply import ContractMonth, LoadedContract
from contracts.term import find_term
from core.exact import ZERO
from core.formats import format_kwh, format_money, format_month, format_number, format_price
from core.hours import add_months, month_of
from core.series import MissingDataError
from offers.pricing.explanation import Step
from offers.pricing.lines import Quote
from offers.terms import AccessFine, LeavingFine

Kind = Document.Kind
# No offer can give one of its own fines a name with a colon.
LEAVING = "contract:leaving"


def access_fine(
    book: Book, supply: ContractMonth, rule: AccessFine, *, day: date, occasion: int
) -> FineQuote:
    value, percent = _forecast_value(book, supply), rule.percent_of_forecast_value
    amount = book.rules.arithmetic.percent(value.net, percent)
    share = f"{format_number(percent)} %"
    numbers = f"{format_money(value.net)} × {share}"
    label = f"Штраф за недопуск до об’єкта {day:%d.%m.%Y}"
    return FineQuote(
        name=f"access:{day}:{occasion}",
        label=label if occasion == 1 else f"{label}, випадок {occasion}",
        month=supply.month,
        amount=amount,
        working=[
            _forecast_step(supply.month, value),
            explain_calculation("Штраф", f"прогнозна вартість × {share}", numbers, amount),
        ],
        due=rule.due,
    )


def leaving_fine(
    book: Book, last_day: date, *, is_non_renewal: bool | None = None
) -> FineQuote | None:
    """None if no offer has such a fine, or supply would never have begun.

    An offer that was switched away from lately fines as though the switch had not been made.
    Unless told, whether the contract merely runs out is taken from its recorded ending.
    """
    contract = copy(book.contract)
    contract.end_date = last_day
    if is_non_renewal is None:
        standing = contract.endings.filter(withdrawn_date=None, last_day=last_day)
        is_non_renewal = standing.filter(reason=Ending.Reason.NON_RENEWAL).exists()
    month, agreement = month_of(last_day), replace(book.agreement, contract=contract)
    quotes = []
    if (rule := agreement.version(month).terms.leaving_fine) and not is_non_renewal:
        quotes.append(_quote_leaving(book, agreement, rule, ""))
    subscriptions = [each for each in agreement.subscriptions if each.start_date <= last_day]
    for count, (old, new) in enumerate(pairwise(subscriptions), start=1):
        terms = agreement.version(add_months(new.start_date, -1)).terms
        rule = terms.leaving_fine
        if old.offer_id == new.offer_id or rule is None or rule.on_offer_change:
            continue
        unswitched = replace(agreement, subscriptions=subscriptions[:count])
        term = find_term(unswitched, last_day)
        has_run_out = is_non_renewal and term and term.last_day == last_day
        if last_day < add_months(new.start_date, rule.months_after_change) and not has_run_out:
            note = f"; за пропозицією «{terms.title}», зміненою з {new.start_date:%d.%m.%Y}"
            quotes.append(_quote_leaving(book, unswitched, rule, note))
    return max(filter(None, quotes), key=lambda quote: quote.amount, default=None)


def _quote_leaving(
    book: Book, ending: LoadedContract, rule: LeavingFine, note: str
) -> FineQuote | None:
    last_day = ending.contract.end_date or book.day
    month, is_provisional = month_of(last_day), False
    if (last := ending.supply(month)) is None:
        return None
    if rule.basis == "unpaid_declared":
        amount, working = _unpaid_declared(book, last, rule)
    else:
        earlier = (ending.supply(add_months(month, -back)) for back in range(rule.months, 0, -1))
        supplies = [supply for supply in earlier if supply] or [last]
        amount, working, is_provisional = _average_act(book, supplies, rule)
    label = f"Штраф за дострокове розірвання договору (постачання по {last_day:%d.%m.%Y}{note})"
    return FineQuote(
        name=LEAVING,
        label=label[:200],
        month=month,
        amount=amount,
        working=working,
        due=rule.due,
        is_provisional=is_provisional,
        follows_payments=rule.basis == "unpaid_declared",
    )


def _average_act(
    book: Book, supplies: Sequence[ContractMonth], rule: LeavingFine
) -> tuple[Decimal, list[Step], bool]:
    """Until a month has its act, its forecast value stands in."""
    stored = book.contract.documents.filter(month__in=[supply.month for supply in supplies])
    documents = [*stored.defer(*BULKY).order_by("pk"), *book.documents]
    acts = [document for document in documents if document.spec.bills_supply]
    values, steps, is_provisional = [], [], False
    for supply in supplies:
        if own := [act for act in acts if act.month == supply.month]:
            value = sum((act.total if rule.with_vat else act.net for act in own), ZERO)
            words = "за актом" if len(own) == 1 else "за актом і його коригуваннями"
            label = f"Вартість електроенергії за {format_month(supply.month)} {_vat_words(rule)}"
            steps.append(explain_amount(label, words, value))
        else:
            value, is_provisional = _declared_value(book, supply, rule, steps), True
        values.append(value)
    amount = max(book.rules.arithmetic.money(Fraction(sum(values)) / len(values)), ZERO)
    numbers = f"({' + '.join(map(format_money, values))}) / {len(values)}"
    numbers = numbers if len(values) > 1 else format_money(amount)
    steps.append(explain_calculation("Штраф", "середня вартість за місяць", numbers, amount))
    return amount, steps, is_provisional


def _unpaid_declared(
    book: Book, supply: ContractMonth, rule: LeavingFine
) -> tuple[Decimal, list[Step]]:
    steps: list[Step] = []
    value, paid = _declared_value(book, supply, rule, steps), _paid_for(book, supply.month, rule)
    amount = max(value - paid, ZERO)
    numbers = f"{format_money(value)} − {format_money(paid)}"
    return amount, [
        *steps,
        explain_amount(f"Сплачено за {format_month(supply.month)}", _vat_words(rule), paid),
        explain_calculation(
            "Штраф", "прогнозна вартість − сплачене, але не менше нуля", numbers, amount
        ),
    ]


def _declared_value(
    book: Book, supply: ContractMonth, rule: LeavingFine, steps: list[Step]
) -> Decimal:
    """Adds its working to `steps`."""
    value = _forecast_value(book, supply)
    steps.append(_forecast_step(supply.month, value))
    if not rule.with_vat:
        return value.net
    vat = book.rules.arithmetic.percent(value.net, book.tax_percent("vat", supply.month))
    numbers = f"{format_money(value.net)} + {format_money(vat)}"
    steps.append(explain_calculation("Те саме з ПДВ", "вартість + ПДВ", numbers, value.net + vat))
    return value.net + vat


def _paid_for(book: Book, month: date, rule: LeavingFine) -> Decimal:
    """The act counts the prepayment again, so the two sides are compared and not added."""
    stored = DemandRow.read(book.contract.demands.filter(month=month))
    # The book has today's figures. After a replay it has every demand.
    known = {demand.document_id for demand in book.allocator.demands}
    demands = [*book.allocator.demands, *(d for d in stored if d.document_id not in known)]
    prepaid = settled = Fraction()
    for demand in (each for each in demands if each.month == month and each.paid):
        percent = ZERO if rule.with_vat else demand.document.vat_percent or ZERO
        paid = Fraction(demand.paid) * 100 / Fraction(100 + percent)
        if demand.kind == Kind.ADVANCE:
            prepaid += paid
        elif demand.kind in (Kind.ACT, Kind.FINAL, Kind.ADJUSTMENT):
            settled += paid
    return book.rules.arithmetic.money(max(prepaid, settled))


def _forecast_value(book: Book, supply: ContractMonth) -> Quote:
    """The last accepted forecast for the supplied days, at the prices of the month's advance."""
    forecasts, arithmetic = choose_forecasts(book, supply), book.rules.arithmetic
    volumes = {
        site.eic: forecasts[site.pk].as_plan(supply.period_of(site), arithmetic).total_wh
        for site in supply.sites
    }
    row = book.contract.billing_months.filter(month=supply.month).first()
    plan = AdvancePlan.from_json(row.advance) if row and row.advance else None
    if supply.version.offer_id != book.agreement.version(supply.month).offer_id:
        plan = None  # That advance is the new offer's, and the old one's price is wanted.
    if plan is None or volumes.keys() - plan.prices.keys():
        plan, _ = plan_advance(book, supply, like=plan)
    if not plan.prices:
        raise MissingDataError("Пропозиція без передоплати не має прогнозної вартості")
    return plan.quote(book, supply.month, volumes)


def _forecast_step(month: date, value: Quote) -> Step:
    numbers = " + ".join(
        f"{format_kwh(line.volume_wh)} кВт·год × {format_price(line.price.value)}"
        for line in value.lines
    )
    label = f"Прогнозна вартість за {format_month(month)} без ПДВ"
    return explain_calculation(
        label, "прогнозний обсяг × ціна передоплати", numbers or "0", value.net
    )


def _vat_words(rule: LeavingFine) -> str:
    return "з ПДВ" if rule.with_vat else "без ПДВ"
