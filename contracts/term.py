"""When a contract's term runs out. It renews by itself, so no date is stored."""

from dataclasses import dataclass
from datetime import date

from contracts.supply import LoadedContract
from core.hours import DAY, add_months, month_of
from offers.terms import ContractTerms


@dataclass(frozen=True)
class Term:
    last_day: date
    notice_by: date  # the last day on which either side may decline to renew


def term_on(day: date, *, start_date: date, rules: ContractTerms) -> Term | None:
    """None for a contract that runs indefinitely."""
    if rules.runs == "indefinitely":
        return None
    day = max(day, start_date)
    if rules.runs == "calendar_year":
        last_day = date(day.year, 12, 31)
    else:
        years = max(day.year - start_date.year, 1)
        if _anniversary(start_date, years) <= day:
            years += 1
        last_day = _anniversary(start_date, years) - DAY
    return Term(last_day, last_day - DAY * rules.non_renewal_days)


def contract_terms(agreement: LoadedContract, day: date) -> ContractTerms:
    if not agreement.subscriptions:
        return ContractTerms()
    last_day = agreement.contract.end_date or day
    return agreement.version(month_of(min(day, last_day))).terms.contract


def find_term(agreement: LoadedContract, day: date) -> Term | None:
    rules = contract_terms(agreement, day)
    return term_on(day, start_date=agreement.contract.start_date, rules=rules)


def term_to_decline(agreement: LoadedContract, today: date) -> Term | None:
    """The nearest term that a notice given today is in time for."""
    term = find_term(agreement, today)
    if term and term.notice_by < today:
        return find_term(agreement, term.last_day + DAY)
    return term


def earliest_last_day(agreement: LoadedContract, today: date) -> date:
    """For either side that ends the contract before its term."""
    notice = DAY * contract_terms(agreement, today).termination_days
    return max(today + notice, agreement.contract.start_date)


def _anniversary(start_date: date, years: int) -> date:
    """That of 29 February is 1 March."""
    return add_months(month_of(start_date), 12 * years) + DAY * (start_date.day - 1)
