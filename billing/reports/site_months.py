"""What each site was billed for each month, as the month's latest act or correction has it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from billing.documents.corrected import whole_month
from billing.models import Document
from billing.models.kinds import ACT_KINDS
from contracts.models import Contract, Site
from core.exact import ZERO, round_to
from core.hours import add_months, months_between


@dataclass(frozen=True, slots=True)
class Billed:
    wh: int = 0
    net: Decimal = ZERO
    vat: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    def __add__(self, other: "Billed") -> "Billed":
        return Billed(self.wh + other.wh, self.net + other.net, self.vat + other.vat)


def add_up(figures: Iterable[Billed | None]) -> Billed | None:
    known = [each for each in figures if each is not None]
    return sum(known, Billed()) if known else None


def load_site_months(
    contracts: Sequence[Contract], first: date, last: date
) -> dict[tuple[str, date], Billed]:
    """By EIC and month. The sites of an act add up to it, to the kopeck."""
    acts = Document.objects.filter(
        contract__in=contracts, kind__in=ACT_KINDS, month__range=(first, last)
    )
    latest = acts.order_by("contract", "month", "-pk").distinct("contract", "month")
    found: dict[tuple[str, date], Billed] = defaultdict(Billed)
    for act in latest.defer("parties").iterator():
        for eic, billed in split_act(whole_month(act)).items():
            found[eic, act.month] += billed
    return dict(found)


def split_act(act: Document) -> dict[str, Billed]:
    """A line is shared by its sites' volumes, and VAT by their sums."""
    sites = {site["eic"]: Billed() for site in act.inputs.get("sites", ())}  # idle ones too
    for line in act.quote.lines:
        for eic, net in _share(line.amount, line.volumes).items():
            wh = 0 if line.kind == "network" else line.volumes[eic]
            sites[eic] = sites.get(eic, Billed()) + Billed(wh, net)
    vat = _share(act.vat, {eic: billed.net for eic, billed in sites.items()})
    return {eic: billed + Billed(vat=vat[eic]) for eic, billed in sites.items()}


def _share(amount: Decimal, weights: Mapping[str, int | Decimal]) -> dict[str, Decimal]:
    """Rounds the running sum, so that no kopeck is lost."""
    whole, reached, given = Fraction(sum(weights.values())), Fraction(), ZERO
    shares = {}
    for eic, weight in sorted(weights.items()):
        reached += Fraction(weight)
        shares[eic] = round_to(Fraction(amount) * reached / whole, 2) - given if whole else ZERO
        given += shares[eic]
    return shares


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
