"""Series that a file names only by a code, and finding out whose they are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from core.formats import format_date
from core.series import GAP
from market.importers.options import SKIP, SeriesTarget, UnknownSeries, parse_direction
from market.models import SeriesMapping
from tables.problems import quoted
from tables.source import Source


class Slot(NamedTuple):
    line: int
    day: date
    hour: int


@dataclass(frozen=True)
class Channel:
    """A run of one series' hours, in Wh, with `GAP` where the file has none."""

    code: str
    slots: Sequence[Slot]
    values: Sequence[int]
    sender: str = ""

    @property
    def total(self) -> int:
        return sum(value for value in self.values if value != GAP)


Routes = dict[SeriesTarget, list[Channel]]


@dataclass(frozen=True)
class Router:
    """What is `given` now replaces what is remembered; the `defaults` serve when neither says."""

    needs: Literal["site", "operator"]
    given: Mapping[str, SeriesTarget]
    defaults: Mapping[str, SeriesTarget]

    def route(
        self, source: Source, channels: Sequence[Channel]
    ) -> tuple[Routes, list[UnknownSeries]]:
        """The channels by their target, and the series that have none yet."""
        targets = self._targets(source, dict.fromkeys((c.sender, c.code) for c in channels))
        routes: Routes = {}
        totals: dict[str, int] = {}
        for channel in channels:
            if target := targets.get((channel.sender, channel.code)):
                routes.setdefault(target, []).append(channel)
            else:
                totals[channel.code] = totals.get(channel.code, 0) + channel.total
        for code in dict.fromkeys(channel.code for channel in routes.pop(SKIP, ())):
            source.warn(f"ряд {quoted(code)} пропущено: його позначено як непотрібний")
        return routes, [UnknownSeries(code, wh, self.needs) for code, wh in totals.items()]

    def _targets(
        self, source: Source, keys: Mapping[tuple[str, str], None]
    ) -> dict[tuple[str, str], SeriesTarget]:
        stored = SeriesMapping.objects.filter(
            is_profile=self.needs == "operator", sender__in={sender for sender, _ in keys}
        )
        targets = {(row.sender, row.code): _target(row) for row in stored}
        for key in keys:
            code = key[1]
            if target := self.given.get(code) or targets.get(key) or self.defaults.get(code):
                self._check(source, code, target)
                if targets.get(key) != target:
                    self._remember(*key, target)
                targets[key] = target
            if code not in self.given and self.defaults.get(code, target) != target:
                source.warn(f"ряд {quoted(code)} записано за збереженою відповідністю")
        return targets

    def _check(self, source: Source, code: str, target: SeriesTarget) -> None:
        if target == SKIP:
            return
        if self.needs == "site" and not (target.site and target.direction):
            source.refuse(f"для ряду {quoted(code)} потрібні EIC-код об’єкта і напрямок")
        if self.needs == "operator" and not 0 < len(target.operator) <= SeriesMapping.LONGEST:
            source.refuse(f"для ряду {quoted(code)} потрібен оператор системи розподілу")

    def _remember(self, sender: str, code: str, target: SeriesTarget) -> None:
        is_profile = self.needs == "operator"
        answer = {
            "eic": "" if is_profile else target.site,
            "direction": "" if is_profile else target.direction or "",
            "operator": target.operator if is_profile else "",
        }
        SeriesMapping.objects.update_or_create(
            is_profile=is_profile, sender=sender, code=code, defaults=answer
        )


def _target(row: SeriesMapping) -> SeriesTarget:
    direction = parse_direction(row.direction) if row.direction else None
    return SeriesTarget(row.eic, direction, row.operator)


def joined(source: Source, channels: Iterable[Channel]) -> dict[tuple[date, int], tuple[int, int]]:
    """The line and the value of each hour of one target. No hour is ever added to itself."""
    hours: dict[tuple[date, int], tuple[int, int]] = {}
    codes: dict[tuple[date, int], str] = {}
    for channel in channels:
        for (line, day, hour), value in zip(channel.slots, channel.values, strict=True):
            if value == GAP:
                continue
            first_line, first = hours.setdefault((day, hour), (line, value))
            if (other := codes.setdefault((day, hour), channel.code)) != channel.code:
                both = f"{quoted(other)} і {quoted(channel.code)}"
                source.refuse(f"ряди {both} мають те саме призначення; залиште один", line=line)
            if first != value:
                cause = (
                    f"для години {hour} за {format_date(day)} вже є інше значення"
                    f" в рядку {source.row(first_line)}"
                )
                source.complain(cause, line=line)
    return hours
