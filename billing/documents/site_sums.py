"""An act's money by site and by network. Each sum is a spread of its lines, so none is lost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from decimal import Decimal
from operator import add, sub
from typing import NamedTuple, TypeVar

import numpy as np

from billing.documents.corrected import Correction, is_correction, whole_month
from billing.documents.pricing_inputs import recorded_inputs
from billing.models import Document
from core.exact import PRICE_PLACES, ZERO, Arithmetic
from market.rates import ANY_NETWORK, Network
from offers.pricing.lines import Line
from offers.pricing.month import priced_parts

SERVICES = {"transmission": "Передача", "distribution": "Розподіл"}

Place = tuple[str, Network]  # an EIC, and where it was connected on some of the month's days
Key = TypeVar("Key", str, tuple[str, str, str])


@dataclass(frozen=True, slots=True)
class Billed:
    wh: int = 0
    net: Decimal = ZERO
    vat: Decimal = ZERO
    transmission: Decimal = ZERO  # of `net`, as is `distribution`
    distribution: Decimal = ZERO

    @property
    def energy(self) -> Decimal:
        return self.net - self.transmission - self.distribution

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    def __add__(self, other: "Billed") -> "Billed":
        return Billed(*map(add, self._figures, other._figures))

    def __sub__(self, other: "Billed") -> "Billed":
        return Billed(*map(sub, self._figures, other._figures))

    @property
    def _figures(self) -> tuple[int, Decimal, Decimal, Decimal, Decimal]:
        return self.wh, self.net, self.vat, self.transmission, self.distribution


class Share(NamedTuple):
    """One place's part of one line."""

    eic: str
    network: Network
    line: Line
    billed: Billed  # with the line's volume, even where that is a storage unit's tariffs alone


@dataclass
class NetworkCharge:
    service: str  # a key of `SERVICES`
    network: Network  # Transmission has one operator and one tariff.
    eics: set[str]
    wh: int = 0
    net: Decimal = ZERO

    @property
    def label(self) -> str:
        where = self.network
        whose = f", {where.operator}, клас напруги {where.voltage_class}" if where.operator else ""
        return SERVICES[self.service] + whose


def split_act(act: Document) -> dict[str, Billed]:
    """The whole month by EIC, as this act or correction has it. VAT follows the sites' sums."""
    return _split(act, lambda eic, network: eic)


def split_act_by_network(act: Document) -> dict[tuple[str, str, str], Billed]:
    """By EIC, operator and class, so a site that changed them inside the month is in parts."""
    return _split(act, lambda eic, network: (eic, network.operator, network.voltage_class))


def _split(act: Document, name: Callable[[str, Network], Key]) -> dict[Key, Billed]:
    act = whole_month(act)
    sites = act.inputs.get("sites", ())
    parts = {name(site["eic"], Network(*site["network"])): Billed() for site in sites}  # idle too
    for eic, network, line, billed in _list_shares(act):
        key, uncounted = name(eic, network), Billed(billed.wh if line.kind == "network" else 0)
        parts[key] = parts.get(key, Billed()) + billed - uncounted
    keys = sorted(parts)
    vat = _spread(act, act.vat, [int(parts[key].net * 100) for key in keys])
    for key, share in zip(keys, vat, strict=True):
        parts[key] += Billed(vat=share)
    return parts


def split_document(document: Document) -> dict[str, Billed]:
    """What adds up to the document's own sums: a correction has the sites that it changed."""
    now = split_act(document)
    if not is_correction(document):
        return now
    before = split_act(Correction(document).corrected[-1])
    changes = {eic: now.get(eic, Billed()) - before.get(eic, Billed()) for eic in now | before}
    return {eic: change for eic, change in changes.items() if change != Billed()}


def sum_network_charges(acts: Iterable[Document]) -> list[NetworkCharge]:
    """The tariffs inside these whole months: transmission, then each operator's classes."""
    found: dict[tuple[bool, str, str], NetworkCharge] = {}
    for eic, network, line, billed in (share for act in acts for share in _list_shares(act)):
        for service, where in (("transmission", ANY_NETWORK), ("distribution", network)):
            if line.price.components.get(service):
                key = (service == "distribution", where.operator, where.voltage_class)
                charge = found.setdefault(key, NetworkCharge(service, where, set()))
                charge.eics.add(eic)
                charge.wh += billed.wh
                charge.net += getattr(billed, service)
    return [found[key] for key in sorted(found)]


def _list_shares(act: Document) -> Iterator[Share]:
    """A line is spread over its sites, and over its components, and each tariff over the sites.

    Spreading each site's sum over the components would round 300 times in one direction.
    """
    for line, volumes in zip(act.quote.lines, _place_volumes(act), strict=True):
        places = sorted(volumes, key=lambda place: (place[0], *astuple(place[1])))
        weights = [volumes[place] for place in places]
        tariffs = [line.price.components.get(service, ZERO) for service in SERVICES]
        prices = [line.price.value - sum(tariffs), *tariffs]
        energy, *sums = _spread(act, line.amount, [int(p.scaleb(PRICE_PLACES)) for p in prices])
        nets, carried, delivered = (_spread(act, each, weights) for each in (line.amount, *sums))
        if not energy and sums[1]:  # Tariffs alone leave no odd kopeck to call energy.
            delivered = list(map(sub, nets, carried))
        for place, wh, net, *paid in zip(places, weights, nets, carried, delivered, strict=True):
            yield Share(*place, line, Billed(wh, net, ZERO, *paid))


def _place_volumes(act: Document) -> list[Mapping[Place, int]]:
    """For each line. Only a site whose terms changed inside the month needs the month priced."""
    sites = act.inputs.get("sites", ())
    if not any("later" in site for site in sites):
        networks = {site["eic"]: Network(*site["network"]) for site in sites}
        return [
            {(eic, networks.get(eic, ANY_NETWORK)): wh for eic, wh in line.volumes.items()}
            for line in act.quote.lines
        ]
    month = recorded_inputs(act)
    by_eic = {site.eic: site for site in month.sites}
    volumes: dict[tuple[str, Decimal], Counter[Place]] = defaultdict(Counter)
    for _, part in priced_parts(month):
        ((eic, wh),) = part.volumes.items()
        if wh:
            network = by_eic[eic].connection_on(part.first_day).network
            volumes[part.kind, part.price.value][eic, network] += wh
    return [volumes[line.kind, line.price.value] for line in act.quote.lines]


def _spread(act: Document, amount: Decimal, weights: Sequence[int]) -> list[Decimal]:
    if amount == 0 or sum(weights) == 0:
        return [ZERO if at else amount for at in range(len(weights))]
    arithmetic = Arithmetic(*act.inputs.get("arithmetic", ()))
    kopecks = arithmetic.spread(int(amount * 100), np.array(weights, dtype=object))
    return [Decimal(part).scaleb(-2) for part in kopecks.tolist()]
