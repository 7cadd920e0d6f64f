"""Who may take an offer, and from which day. One list of conditions serves every page."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core.hours import DAY, add_months
from offers.terms import Terms

DEBT_CONDITIONS = {
    "ours": "Немає боргу перед нами за попередніми договорами",
    "overdue_elsewhere": "Немає простроченого боргу перед попереднім постачальником",
    "unrestructured_elsewhere": (
        "Немає боргу перед іншим постачальником, або графік його погашення виконується"
    ),
}


@dataclass(frozen=True, kw_only=True)
class SiteFacts:
    group: str
    region: str = ""
    power_kw: Decimal | None = None
    generation_kw: Decimal | None = None
    meters_export: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Applicant:
    """What is not known is None or empty, and bars nobody."""

    sites: Sequence[SiteFacts] = ()
    uses_sites_lawfully: bool | None = None
    has_distribution_contract: bool | None = None
    is_on_occupied_territory: bool | None = None
    is_household: bool | None = None
    is_protected: bool | None = None
    has_universal_service: bool | None = None
    is_supply_suspended: bool | None = None
    activity: str = ""  # the main КВЕД code
    debts: frozenset[str] = frozenset()  # keys of DEBT_CONDITIONS


@dataclass(frozen=True)
class Condition:
    text: str
    fails: Callable[[Applicant], object]


def conditions(terms: Terms) -> list[Condition]:
    return [*_COMMON, *_on_sites(terms), *_on_consumer(terms)]


def unmet_conditions(terms: Terms, applicant: Applicant) -> list[str]:
    return [condition.text for condition in conditions(terms) if condition.fails(applicant)]


def earliest_start(terms: Terms, applied_date: date) -> date:
    """Supply may start later, if the metering administrator registers the sites later."""
    day = applied_date + DAY * max(terms.contract.min_days_to_start, 1)
    if terms.contract.starts == "next_month" and day.day != 1:
        return add_months(day, 1)
    return day


def planned_start(terms: Terms, *, received_date: date, wished_date: date | None) -> date:
    day = max(earliest_start(terms, received_date), wished_date or received_date)
    return add_months(day, 1) if terms.contract.starts == "next_month" and day.day != 1 else day


_COMMON = (
    Condition("Ви власник або користувач об’єктів", lambda a: a.uses_sites_lawfully is False),
    Condition("Є договір про розподіл", lambda a: a.has_distribution_contract is False),
    Condition("Об’єкти не на окупованій території", lambda a: a.is_on_occupied_territory),
)


def _on_any_site(text: str, fails: Callable[[SiteFacts], object]) -> Condition:
    return Condition(text, lambda applicant: any(map(fails, applicant.sites)))


def _on_sites(terms: Terms) -> Iterator[Condition]:
    rules = terms.eligibility
    if len(set(rules.groups)) == 1:
        metering = "погодинний облік (група «а»)" if "a" in rules.groups else "облік групи «б»"
        yield _on_any_site(f"Усі об’єкти мають {metering}", lambda s: s.group not in rules.groups)
    if terms.net_billing:
        yield _on_any_site("Лічильники обліковують і відпуск", lambda s: s.meters_export is False)
    if rules.regions:
        regions = {_region_key(region) for region in rules.regions}
        yield _on_any_site(
            f"Область, де розташовано об’єкти: {' або '.join(rules.regions)}",
            lambda s: s.region and _region_key(s.region) not in regions,
        )
    if rules.generation_within_power:
        yield _on_any_site(
            "Потужність генерації не перевищує договірної",
            lambda s: s.generation_kw and s.power_kw and s.generation_kw > s.power_kw,
        )


def _on_consumer(terms: Terms) -> Iterator[Condition]:
    rules = terms.eligibility
    if not rules.households:
        yield Condition("Ви не побутовий споживач", lambda a: a.is_household)
    if not rules.protected:
        yield Condition("Ви не захищений споживач", lambda a: a.is_protected)
    if not rules.universal_service:
        text = "Ви не належите до споживачів універсальної послуги"
        yield Condition(text, lambda a: a.has_universal_service)
    if not rules.suspended_supply:
        yield Condition("Постачання вам не призупинено", lambda a: a.is_supply_suspended)
    if rules.barred_activities:
        text = f"Основний вид діяльності за КВЕД — не {' і не '.join(rules.barred_activities)}"
        yield Condition(text, lambda a: a.activity.strip() in rules.barred_activities)
    yield from map(_without_debt, rules.barred_debts)


def _without_debt(debt: str) -> Condition:
    return Condition(DEBT_CONDITIONS[debt], lambda applicant: debt in applicant.debts)


def _region_key(region: str) -> str:
    """«Чернігівська», «чернігівська обл.» and «Чернігівська область» are one place."""
    return " ".join(word for word in region.lower().split() if not word.startswith("обл"))
