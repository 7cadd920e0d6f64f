"""A public buyer's amendment against the caps of procurement law."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from contracts.models import Amendment, PriceCaps
from contracts.models.amendments import LIMIT_SUM
from contracts.supply import LoadedContract
from core.formats import format_month, format_number, format_uah
from lifecycle.amending.prices import (
    compare_prices,
    find_last_pricing_date,
    find_market_move,
    list_earlier,
    percent_change,
)
from market.rates import RateTable
from offers.language.names import TARIFFS
from offers.pricing.lines import UnitPrice

Ground = Amendment.Ground


@dataclass(frozen=True)
class Findings:
    breaches: list[str] = field(default_factory=list)  # each needs a recorded reason
    warnings: list[str] = field(default_factory=list)


def check_caps(agreement: LoadedContract, amendment: Amendment, rates: RateTable) -> Findings:
    found = Findings()
    if agreement.contract.is_public_buyer:
        caps = PriceCaps.on(amendment.signed_date)
        found.breaches.extend(_check_sum(agreement, amendment, caps))
        if amendment.ground == Ground.MARKET:
            _check_prices(agreement, amendment, rates, caps, found)
    return found


def _check_sum(agreement: LoadedContract, amendment: Amendment, caps: PriceCaps) -> Iterator[str]:
    before = replace(agreement, amendments=list_earlier(agreement, amendment))
    first = agreement.contract.limit_sum
    for clause in (each for each in amendment.clauses if each.parameter == LIMIT_SUM):
        present = before.limits_on(clause.valid_from).sum
        if amendment.ground == Ground.MARKET and present and clause.number > present:
            yield f"З цієї підстави сума договору ({format_uah(present)}) не може зрости."
        growth = percent_change(first, clause.number) if first else 0
        if amendment.ground == Ground.EXTENSION and growth > caps.extension_percent:
            allowed = _show(caps.extension_percent)
            yield f"Сума зростає на {_show(growth)} від початкової, а можна на {allowed}."


def _check_prices(
    agreement: LoadedContract,
    amendment: Amendment,
    rates: RateTable,
    caps: PriceCaps,
    found: Findings,
) -> None:
    earlier = list_earlier(agreement, amendment)
    move = find_market_move(find_last_pricing_date(agreement, earlier), amendment.signed_date)
    for change in compare_prices(agreement, amendment, rates):
        if change is None:
            found.breaches.append("Ціну не вдалося перевірити: бракує тарифу або цін РДН.")
            continue
        step, total = _rise(change.old, change.new), _rise(change.original, change.new)
        price = f"Ціна для {change.eic}" if change.eic else "Ціна"
        rises, in_all = f"{price} зростає на {_show(step)}", f"{price} вища за початкову на"
        if step <= 0:
            continue
        if step > caps.step_percent:
            found.breaches.append(f"{rises}, а за раз можна на {_show(caps.step_percent)}.")
        if move is None:
            found.breaches.append(f"{rises}, а цін РДН, які це підтвердили б, не завантажено.")
        elif step > move.percent:
            months = f"{format_month(move.old_month)} → {format_month(move.new_month)}"
            found.breaches.append(f"{rises}, а ринок змінився на {_show(move.percent)} ({months}).")
        if total > caps.total_percent:
            found.breaches.append(f"{in_all} {_show(total)}, а можна {_show(caps.total_percent)}.")
        elif total > caps.warning_percent:
            found.warnings.append(
                f"{in_all} {_show(total)}. Зростання понад {_show(caps.warning_percent)} загалом"
                " суд може визнати недійсним і стягнути різницю."
            )


def _rise(old: UnitPrice, new: UnitPrice) -> Decimal:
    """Of the whole price or of its part without tariffs, whichever is greater."""
    was, now = (
        price.value - sum(price.components.get(name, 0) for name in TARIFFS) for price in (old, new)
    )
    return max(percent_change(old.value, new.value), percent_change(was, now))


def _show(percent: Decimal | int) -> str:
    return f"{format_number(percent)}\N{NBSP}%"
