"""Dated tariffs, taxes and indices, looked up by day."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from core.formats import format_date, format_month
from core.hours import DAY, Period, last_day_of
from core.series import MissingDataError

RATE_LABELS = {
    "transmission": "Тариф на передачу, грн/МВт·год",
    "distribution": "Тариф на розподіл, грн/МВт·год",
    "supplier_fees": "Ринкові платежі постачальника, грн/МВт·год",
    "regulated_day": "Регульована денна ціна, грн/МВт·год",
    "regulated_night": "Регульована нічна ціна, грн/МВт·год",
    "vat": "ПДВ, %",
    "nbu": "Облікова ставка НБУ, %",
    "income_tax": "Податок на доходи фізичних осіб, %",
    "military_levy": "Військовий збір, %",
    "cpi": "Індекс споживчих цін, %",
}


def is_monthly(name: str) -> bool:
    """Consumer prices and the offers' own indices hold for their month only."""
    return name == "cpi" or name not in RATE_LABELS


@dataclass(frozen=True, slots=True)
class Network:
    """Where a site is connected. Only the distribution tariff depends on it."""

    operator: str = ""
    voltage_class: str = ""


ANY_NETWORK = Network()


@dataclass(frozen=True, slots=True)
class DatedRate:
    name: str
    valid_from: date
    value: Decimal
    valid_to: date | None = None  # inclusive
    network: Network = ANY_NETWORK

    def holds_on(self, day: date) -> bool:
        last_day = last_day_of(self.valid_from) if is_monthly(self.name) else self.valid_to
        return self.valid_from <= day <= (last_day or date.max)


@dataclass(frozen=True, slots=True)
class Delay:
    """The tariff that starts on `since` is not charged before `until`; the one before it is."""

    name: str
    network: Network
    since: date
    until: date

    def holds_back(self, rate: DatedRate) -> bool:
        return (self.name, self.network, self.since) == (rate.name, rate.network, rate.valid_from)

    def as_json(self) -> list[str]:
        days = (self.since.isoformat(), self.until.isoformat())
        return [self.name, self.network.operator, self.network.voltage_class, *days]

    @staticmethod
    def from_json(stored: Sequence[str]) -> "Delay":
        name, operator, voltage_class, *days = stored
        return Delay(name, Network(operator, voltage_class), *map(date.fromisoformat, days))


class RateTable:
    """Where two rows overlap, the later start wins."""

    def __init__(self, rates: Iterable[DatedRate], *, version: int = 0) -> None:
        self.version = version
        self._found: dict[tuple[str, date, Network], Decimal | None] = {}
        self._delayed: dict[tuple[Delay, ...], RateTable] = {(): self}
        self._latest_first: dict[tuple[str, Network], list[DatedRate]] = defaultdict(list)
        for rate in sorted(rates, key=lambda rate: rate.valid_from, reverse=True):
            self._latest_first[rate.name, rate.network].append(rate)

    def delayed(self, delays: tuple[Delay, ...]) -> "RateTable":
        if delays not in self._delayed:
            rates = [rate for rows in self._latest_first.values() for rate in rows]
            for delay in sorted(delays, key=lambda each: each.since, reverse=True):
                if any(map(delay.holds_back, rates)):  # The tariff may have been withdrawn.
                    rates = [_postponed(rate, delay) for rate in rates]
            self._delayed[delays] = RateTable(rates, version=self.version)
        return self._delayed[delays]

    def find(self, name: str, day: date, network: Network = ANY_NETWORK) -> Decimal | None:
        key = (name, day, network)
        if key not in self._found:
            rows = self._latest_first.get((name, network), ())
            self._found[key] = next((row.value for row in rows if row.holds_on(day)), None)
        return self._found[key]

    def get(self, name: str, day: date, network: Network = ANY_NETWORK) -> Decimal:
        value = self.find(name, day, network)
        if value is None:
            raise MissingDataError(_describe_gap(name, day, network), cause="rate")
        return value

    def changes(self, name: str, period: Period, network: Network = ANY_NETWORK) -> set[date]:
        """The days inside the period on which a row starts or has just ended."""
        rows = self._latest_first.get((name, network), ())
        ends = (row.valid_to + DAY for row in rows if row.valid_to and row.valid_to in period)
        return {day for day in (*(row.valid_from for row in rows), *ends) if day in period}


def _postponed(rate: DatedRate, delay: Delay) -> DatedRate:
    if delay.holds_back(rate):
        return replace(rate, valid_from=delay.until)
    is_same_tariff = (rate.name, rate.network) == (delay.name, delay.network)
    if is_same_tariff and rate.valid_to and rate.holds_on(delay.since - DAY):
        return replace(rate, valid_to=max(rate.valid_to, delay.until - DAY))
    return rate


def _describe_gap(name: str, day: date, network: Network) -> str:
    label = RATE_LABELS[name].rpartition(",")[0] if name in RATE_LABELS else name
    when = f"за {format_month(day)}" if is_monthly(name) else f"на {format_date(day)}"
    where = f" (оператор {network.operator}, клас напруги {network.voltage_class})"
    return f"Немає ставки «{label}» {when}{where if network.operator else ''}"
