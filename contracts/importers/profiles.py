"""All the supplier's group-b consumption on each operator's network, by the hour."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from contracts.models import Site
from core.series import pack
from market.importers import mms
from market.importers.channels import Router, joined
from market.importers.hourly import DATE, HOUR, hourly_rows, stored_hours
from market.importers.kinds import AskingLayout, Kind, Rows
from market.importers.operators import Operators, list_known_operators
from market.importers.options import ImportOptions, SeriesTarget, ask
from market.importers.rates import OPERATOR
from market.models import Profile, Rate
from market.operations import Tally
from tables.batches import Record
from tables.columns import KWH, Column
from tables.numbers import Number
from tables.source import Source


def _area(code: str) -> str:
    """The metering grid area that a series' code starts with; failing that, the whole code."""
    match = re.match(r"MGA-[0-9A-Z]+", code, re.IGNORECASE)
    return match[0].upper() if match else code


def _read_mms(source: Source, options: ImportOptions) -> Iterator[Record]:
    channels = mms.read_channels(source)
    headed = {channel.code for channel in channels}
    areas = Counter(map(_area, headed))
    codes = {code: _area(code) if areas[_area(code)] == 1 else code for code in headed}
    given = {codes.get(code, code): target for code, target in options.series.items()}
    known = list_known_operators(Site) | list_known_operators(Rate) | list_known_operators(Profile)
    defaults = {name: SeriesTarget(operator=name) for name in known}
    if options.operator and len(codes) == 1:
        given = dict.fromkeys(codes.values(), SeriesTarget(operator=options.operator)) | given
    named = [replace(channel, code=codes[channel.code]) for channel in channels]
    routes, unknown = Router("operator", given, defaults).route(source, named)
    if unknown:
        ask(source, series=unknown)
    for target, series in routes.items():
        for (day, hour), (line, wh) in joined(source, series).items():
            yield (line, target.operator, day, hour, wh)


def _store_profiles(source: Source, records: Iterator[Record]) -> Tally:
    # The sites' spelling comes first: bills look profiles up by it.
    expected = [list_known_operators(Site), list_known_operators(Rate)]
    operators = Operators(source, stored=list_known_operators(Profile), expected=expected)
    with hourly_rows(source, "kwh") as hours:
        for line, operator, *values in records:
            hours.add(line, operators.name(operator, line=line), *values)
        return hours.store(
            lambda each: Profile(operator=each.key, month=each.month, volumes=pack(each.series[0]))
        )


def _profile_rows() -> Rows:
    for row in Profile.objects.filter(is_current=True).order_by("operator", "month"):
        yield from ((row.operator, *hour) for hour in stored_hours(row.month, (row.volumes, 3)))


PROFILES = Kind(
    name="profiles",
    title="Профілі групи «б»",
    columns=(
        OPERATOR,
        DATE,
        HOUR,
        Column("kwh", ["Обсяг", "Споживання", "кВт·год"], Number(3, most=10**8, scaled=True), KWH),
    ),
    store=_store_profiles,
    rows=_profile_rows,
    unit="Місяців за операторами",
    own_lock=True,
    layouts=(AskingLayout(mms.TITLE, mms.recognises, _read_mms),),
)
