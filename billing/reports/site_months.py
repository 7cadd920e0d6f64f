"""What each site was billed for each month, as the month's latest act or correction has it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import QuerySet

from billing.documents.site_sums import Billed, split_act
from billing.models import Document
from billing.models.kinds import ACT_KINDS
from contracts.models import Contract, Site
from core.hours import add_months, months_between


def add_up(figures: Iterable[Billed | None]) -> Billed | None:
    known = [each for each in figures if each is not None]
    return sum(known, Billed()) if known else None


def find_latest_acts(first: date, last: date) -> QuerySet[Document]:
    """For each contract and month, the act or its last correction."""
    acts = Document.objects.filter(kind__in=ACT_KINDS, month__range=(first, last))
    return acts.order_by("month", "contract", "-pk").distinct("month", "contract").defer("parties")


def load_site_months(
    contracts: Sequence[Contract], first: date, last: date
) -> dict[tuple[str, date], Billed]:
    """By EIC and month. The sites of an act add up to it, to the kopeck."""
    found: dict[tuple[str, date], Billed] = defaultdict(Billed)
    for act in find_latest_acts(first, last).filter(contract__in=contracts).iterator():
        for eic, billed in split_act(act).items():
            found[eic, act.month] += billed
    return dict(found)


def list_latest_sites(contracts: Sequence[Contract]) -> list[Site]:
    """One row for each EIC, though a site may have left and come back, or changed contracts."""
    sites = Site.objects.filter(contract__in=contracts).select_related("contract").order_by("pk")
    return list({site.eic: site for site in sites}.values())


@dataclass(frozen=True, slots=True)
class Pair:
    """A figure beside the same one a year earlier. None is a month with no act."""

    now: Billed | None
    before: Billed | None


@dataclass(frozen=True)
class YearReport:
    contracts: Sequence[Contract]
    year: int

    @cached_property
    def months(self) -> list[date]:
        return list(months_between(date(self.year, 1, 1), date(self.year, 12, 1)))

    @cached_property
    def billed(self) -> dict[tuple[str, date], Billed]:
        return load_site_months(self.contracts, date(self.year - 1, 1, 1), self.months[-1])

    @cached_property
    def sites(self) -> list[Site]:
        """Those billed in either year."""
        eics = {eic for eic, _ in self.billed}
        return [site for site in list_latest_sites(self.contracts) if site.eic in eics]

    def list_pairs(self, sites: Sequence[Site]) -> list[Pair]:
        """These sites together, for each month."""

        def add_sites(month: date) -> Billed | None:
            return add_up(self.billed.get((site.eic, month)) for site in sites)

        return [Pair(add_sites(month), add_sites(add_months(month, -12))) for month in self.months]


def add_pairs(pairs: Sequence[Pair]) -> Pair:
    return Pair(add_up(pair.now for pair in pairs), add_up(pair.before for pair in pairs))
