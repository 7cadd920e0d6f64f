"""A document's lines: one for each distinct unit price, with the trace of how it was reached."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from core.exact import ZERO, Arithmetic

# "network" is a storage unit's tariffs, charged on a volume of their own.
LineKind = Literal["energy", "network", "export"]


@dataclass(frozen=True, slots=True)
class UnitPrice:
    value: Decimal
    components: Mapping[str, Decimal]  # by their names in the offer; they add up to `value`
    figures: Mapping[str, str]  # every number in the formulas

    @staticmethod
    def of(
        components: Mapping[str, Fraction], figures: Mapping[str, str], arithmetic: Arithmetic
    ) -> "UnitPrice":
        value = arithmetic.price(sum(components.values(), Fraction()))
        shown = {name: arithmetic.price(part) for name, part in components.items()}
        # The price is rounded once. For display, the first component takes up the last digit.
        shown[next(iter(shown))] += value - sum(shown.values())
        return UnitPrice(value, shown, figures)

    def as_json(self) -> dict[str, Any]:
        # Pairs, because JSONB does not keep the order of keys.
        components = [[name, str(part)] for name, part in self.components.items()]
        return {"price": str(self.value), "components": components, "figures": self.figures}

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "UnitPrice":
        components = {name: Decimal(part) for name, part in stored["components"]}
        return UnitPrice(Decimal(stored["price"]), components, stored["figures"])


@dataclass(frozen=True, slots=True)
class Line:
    kind: LineKind
    price: UnitPrice
    volumes: Mapping[str, int]  # Wh by EIC
    first_day: date
    last_day: date
    amount: Decimal = ZERO

    @property
    def volume_wh(self) -> int:
        return sum(self.volumes.values())

    def costed(self, arithmetic: Arithmetic) -> "Line":
        amount = arithmetic.amount(self.volume_wh, self.price.value)
        return Line(self.kind, self.price, self.volumes, self.first_day, self.last_day, amount)

    def as_json(self) -> dict[str, Any]:
        return self.price.as_json() | {
            "kind": self.kind,
            "volumes": self.volumes,
            "first_day": self.first_day.isoformat(),
            "last_day": self.last_day.isoformat(),
            "amount": str(self.amount),
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Line":
        return Line(
            kind=stored["kind"],
            price=UnitPrice.from_json(stored),
            volumes=stored["volumes"],
            first_day=date.fromisoformat(stored["first_day"]),
            last_day=date.fromisoformat(stored["last_day"]),
            amount=Decimal(stored["amount"]),
        )


@dataclass(frozen=True, slots=True)
class Quote:
    lines: tuple[Line, ...] = ()

    @staticmethod
    def of(parts: Iterable[Line], arithmetic: Arithmetic) -> "Quote":
        """Adds up the volumes that share a price, and only then turns them into money."""
        by_price: dict[tuple[LineKind, Decimal], Line] = {}
        for part in parts:
            key = (part.kind, part.price.value)
            if part.volume_wh:
                by_price[key] = _merge(by_price[key], part) if key in by_price else part
        return Quote(tuple(line.costed(arithmetic) for line in by_price.values()))

    @property
    def net(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)

    @property
    def volume_wh(self) -> int:
        return sum(line.volume_wh for line in self.lines if line.kind != "network")

    def as_json(self) -> list[dict[str, Any]]:
        return [line.as_json() for line in self.lines]

    @staticmethod
    def from_json(stored: Iterable[Mapping[str, Any]]) -> "Quote":
        return Quote(tuple(Line.from_json(line) for line in stored))


def _merge(line: Line, part: Line) -> Line:
    volumes = dict(line.volumes)
    for eic, wh in part.volumes.items():
        volumes[eic] = volumes.get(eic, 0) + wh
    return replace(
        line,
        volumes=volumes,
        first_day=min(line.first_day, part.first_day),
        last_day=max(line.last_day, part.last_day),
    )
