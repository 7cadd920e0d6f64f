"""What the person importing says about a file that does not say it itself."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NoReturn

from core.formats import format_kwh
from tables import identifiers
from tables.cells import Choice
from tables.problems import BadValue, FileRefused, Problem, quoted
from tables.source import Source

Direction = Literal["import", "export"]
DIRECTIONS: dict[Direction, str] = {"import": "відбір (А+)", "export": "відпуск (А−)"}
OPTION_LABELS = {
    "site": "EIC-код об’єкта",
    "year": "рік",
    "month": "місяць",
    "date": "дату",
    "direction": "напрямок (відбір чи відпуск)",
    "operator": "оператора системи розподілу",
    "received": "дату отримання прогнозу",
}
parse_direction = Choice[Direction]({"import": ["відбір"], "export": ["відпуск"]})


@dataclass(frozen=True)
class SeriesTarget:
    """Where a series goes: to a site in one direction, to an operator's profile, or nowhere."""

    site: str = ""
    direction: Direction | None = None
    operator: str = ""

    @classmethod
    def parse(cls, written: str) -> "SeriesTarget":
        """From `EIC:import`, `EIC:export`, an operator's name, or `skip`."""
        written = written.strip()
        if not written:
            raise BadValue(f"{quoted(written)}: не вказано, куди записати ряд")
        if written == "skip":
            return cls()
        site, colon, direction = written.rpartition(":")
        if colon:
            return cls(identifiers.eic(site), parse_direction(direction))
        return cls(operator=written)


SKIP = SeriesTarget()


@dataclass(frozen=True)
class ImportOptions:
    """A layout takes the ones that it needs. `site` is an EIC, and `month` its first day."""

    site: str = ""
    year: int | None = None
    month: datetime.date | None = None
    date: datetime.date | None = None
    direction: Direction | None = None
    operator: str = ""
    received: datetime.date | None = None
    reason: str = ""  # Why a late forecast is accepted.
    series: Mapping[str, SeriesTarget] = field(default_factory=dict)
    # What staff say of a table's columns. Empty when they wish to, and have not yet.
    columns: Mapping[str, str] | None = None


NO_OPTIONS = ImportOptions()


@dataclass(frozen=True)
class UnknownSeries:
    """`needs` is a site with its direction, or an operator. The total helps to tell which."""

    code: str
    total_wh: int
    needs: Literal["site", "operator"]

    def __str__(self) -> str:
        whose = "об’єкт і напрямок" if self.needs == "site" else OPTION_LABELS["operator"]
        return f"вкажіть {whose} для ряду «{self.code}» (разом {format_kwh(self.total_wh)} кВт·год)"


class OptionsNeeded(FileRefused):
    """The file can be read once these are given: fields of `ImportOptions`, and its `series`."""

    def __init__(
        self, file: str, *, options: Sequence[str] = (), series: Sequence[UnknownSeries] = ()
    ) -> None:
        self.options, self.series = tuple(options), tuple(series)
        causes = [f"вкажіть {OPTION_LABELS[name]}: у файлі цього немає" for name in options]
        super().__init__([Problem(file, cause) for cause in (*causes, *map(str, series))])


class ColumnsNeeded(FileRefused):
    """The file can be read once staff have said what its columns hold."""


def ask(source: Source, *options: str, series: Sequence[UnknownSeries] = ()) -> NoReturn:
    source.check()  # No answer would cure a bad file.
    raise OptionsNeeded(source.name, options=options, series=series)


def require(source: Source, **known: object) -> None:
    """Asks at once for all of these options that are empty."""
    if missing := [name for name, value in known.items() if not value]:
        ask(source, *missing)
