"""What a month would have cost with a perfect forecast."""

from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from billing.documents.analysis.breakdown import collect_formula_names
from contracts.readings import placed
from core.series import MissingDataError
from offers.language.evaluation import NoValueError
from offers.pricing.explanation import Step, steps_behind, with_numbers
from offers.pricing.inputs import MonthInputs, Plan, SiteMonth
from offers.pricing.lines import Quote
from offers.pricing.month import price_fine, price_month
from offers.pricing.volumes import SiteVolumes
from offers.terms import Terms

FORECAST_NAMES = frozenset({"forecast", "declared"})


@dataclass(frozen=True)
class FineCost:
    label: str
    amount: Decimal | None  # None if its data had not come when the act was issued
    applies: bool = True  # not when the consumer declared nothing
    numbers: str = ""
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class ForecastError:
    """Without VAT. Fines stand apart, because they are no part of the act."""

    affects_price: bool
    net: Decimal
    perfect_net: Decimal | None  # None if it cannot be worked out
    fines: list[FineCost]
    is_estimated: bool  # the supplier's estimate stood in for some site's forecast
    is_scheduled: bool  # the hours really bought did

    @property
    def cost(self) -> Decimal | None:
        return None if self.perfect_net is None else self.net - self.perfect_net


def forecast_error(month: MonthInputs, billed: Quote) -> ForecastError:
    perfect = perfect_quote(month, billed)
    return ForecastError(
        affects_price=prices_forecast(month.deal.terms),
        net=billed.net,
        perfect_net=perfect.net if perfect else None,
        fines=[_fine(month, name) for name in month.deal.terms.fines],
        is_estimated=any(site.plan and not site.plan.is_declared for site in month.sites),
        is_scheduled=any(site.schedule is not None for site in month.sites),
    )


def prices_forecast(terms: Terms) -> bool:
    return any(
        FORECAST_NAMES & collect_formula_names(terms, c.formula) for c in terms.act.price.values()
    )


def perfect_quote(month: MonthInputs, billed: Quote) -> Quote | None:
    """The act, had every site forecast exactly the hours that it took."""
    if not prices_forecast(month.deal.terms):
        return billed
    with suppress(MissingDataError, NoValueError):
        return price_month(replace(month, sites=[_foreseen(month, s) for s in month.sites])).act
    return None


def _foreseen(month: MonthInputs, site: SiteMonth) -> SiteMonth:
    volumes = SiteVolumes(site, month)
    plan = Plan(volumes.total_wh, placed(month.period, volumes.actual), is_declared=True)
    return replace(site, plan=plan, schedule=None)


def _fine(month: MonthInputs, name: str) -> FineCost:
    terms = month.deal.terms
    fine = terms.fines[name]
    try:
        priced = price_fine(month, name)
    except (MissingDataError, NoValueError):
        return FineCost(fine.label, None)
    return FineCost(
        label=fine.label,
        amount=priced.amount,
        applies=bool(priced.eics),
        numbers=with_numbers(terms, fine.formula, priced.figures),
        steps=tuple(steps_behind(terms, [fine.formula], priced.figures)),
    )
