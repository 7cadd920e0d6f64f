"""The outside layouts of meter data and forecasts, as records of those kinds."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import cast

from contracts.importers import datahub, hourly_text
from contracts.importers.columns import HOUR_WH
from contracts.models import Site
from core.series import GAP
from market.importers import mms
from market.importers.channels import Channel, Router, Routes, joined
from market.importers.kinds import AskingLayout
from market.importers.matrices import matrix_hours, matrix_month
from market.importers.options import (
    DIRECTIONS,
    Direction,
    ImportOptions,
    SeriesTarget,
    ask,
    require,
)
from market.importers.titles import agreed, named_site
from tables.batches import Record
from tables.matrix import Matrix, find_matrices, has_matrix, require_kwh
from tables.problems import quoted
from tables.source import Source

# An export that the file says nothing of. Unlike an empty cell, it leaves the stored one alone.
UNSAID = -1

_MATRIX = "таблиця «дні × години»"
_SIGNS: dict[Direction, str] = {"import": r"\b[AА] ?\+", "export": r"\b[AА][-−–—](?!\w)"}
_SHEET_NAMES: dict[Direction, str] = {
    "import": r"відбір|споживання|імпорт|import|[aа]\+",
    "export": r"відпуск|генерація|експорт|export|[aа] ?[-−–—]",
}
_REACTIVE = re.compile(r"\b[RQ][-+−–](?!\w)|реактив|квар\b|kvar", re.IGNORECASE)


def _check_known(source: Source, eics: set[str]) -> None:
    for eic in sorted(eics - set(Site.objects.filter(eic__in=eics).values_list("eic", flat=True))):
        source.complain(f"об’єкта з EIC-кодом {eic} немає в жодному договорі")
    source.check()


def _meter_records(source: Source, routes: Routes) -> Iterator[Record]:
    source.headings |= {"import_kwh": "відбір", "export_kwh": "відпуск", "date": "", "month": ""}
    sites = dict.fromkeys(target.site for target in routes)
    _check_known(source, set(sites))
    for site in sites:
        taken, given = (joined(source, routes.get(SeriesTarget(site, d), ())) for d in DIRECTIONS)
        for (day, hour), (line, _) in (given | taken).items():
            volumes = taken.get((day, hour), (0, GAP))[1], given.get((day, hour), (0, UNSAID))[1]
            if hour != datahub.WHOLE_MONTH:
                yield (line, site, None, day, hour, *volumes, None)
            elif (day, hour) in taken:
                yield (line, site, day, None, None, *volumes, None)
            else:
                source.complain("для обсягу за місяць потрібен відбір", line=line)


def _routed(
    source: Source, channels: Sequence[Channel], options: ImportOptions, *missing: str
) -> Routes:
    """A file of one series may be placed by the site and the direction alone."""
    codes = {channel.code for channel in channels}
    is_placed = len(codes) == 1 and options.site and options.direction
    only = dict.fromkeys(codes, SeriesTarget(options.site, options.direction)) if is_placed else {}
    routes, unknown = Router("site", options.series, only).route(source, channels)
    if unknown or missing:
        ask(source, *missing, series=unknown)
    return routes


def _read_datahub(source: Source, options: ImportOptions) -> Iterator[Record]:
    channels = datahub.read_channels(source)
    require(source, site=options.site)
    routes: Routes = {}
    for direction, channel in channels:
        routes.setdefault(SeriesTarget(options.site, direction), []).append(channel)
    return _meter_records(source, routes)


def _read_mms(source: Source, options: ImportOptions) -> Iterator[Record]:
    return _meter_records(source, _routed(source, mms.read_channels(source), options))


def _read_text(source: Source, options: ImportOptions) -> Iterator[Record]:
    messages = hourly_text.read_messages(source)
    if year := agreed(source, hourly_text.first_year(messages, options), options.year):
        routes = _routed(source, hourly_text.channels(source, messages, year), options)
    else:
        routes = _routed(source, hourly_text.undated_channels(messages), options, "year")
    return _meter_records(source, routes)


def _named_direction(matrix: Matrix) -> Direction | None:
    """Words count only as a sheet's whole name: in a title, «відпуск» may be the network's."""
    for direction, names in _SHEET_NAMES.items():
        if re.fullmatch(names, matrix.sheet.name.strip(), re.IGNORECASE):
            return direction
    signed = [direction for direction, sign in _SIGNS.items() if re.search(sign, matrix.title)]
    return signed[0] if len(signed) == 1 else None


def _active_matrices(source: Source) -> Iterator[Matrix]:
    for matrix in find_matrices(source):
        if _REACTIVE.search(matrix.title) and not _named_direction(matrix):
            source.warn(f"таблицю {quoted(matrix.title)} пропущено: це реактивна енергія")
        else:
            require_kwh(source, matrix)
            yield matrix


def _site_and_month(
    source: Source, matrix: Matrix, options: ImportOptions, **others: object
) -> tuple[str, date]:
    site = agreed(source, named_site(matrix.title), options.site)
    month = matrix_month(source, matrix, options)
    require(source, site=site, month=month, **others)
    return cast("tuple[str, date]", (site, month))


def _read_meter_matrix(source: Source, options: ImportOptions) -> Iterator[Record]:
    matrices = list(_active_matrices(source))
    routes: Routes = {}
    for matrix in matrices:
        direction = _named_direction(matrix)
        if len(matrices) == 1:
            direction = agreed(source, direction, options.direction, DIRECTIONS.__getitem__)
        elif not direction:
            source.refuse(
                f"не зрозуміло, що на аркуші {quoted(matrix.sheet.name)}; назвіть його «А+» чи «А-»"
            )
        site, month = _site_and_month(source, matrix, options, direction=direction)
        hours = matrix_hours(source, matrix, month, HOUR_WH)
        routes.setdefault(SeriesTarget(site, direction), []).append(hours)
    return _meter_records(source, routes)


def _read_forecast_matrix(source: Source, options: ImportOptions) -> Iterator[Record]:
    source.headings |= {"kwh": "", "received": "", "eic": ""}
    for matrix in _active_matrices(source):
        if _named_direction(matrix) == "export":
            source.warn(f"таблицю {quoted(matrix.title)} пропущено: прогнозують лише відбір")
            continue
        site, month = _site_and_month(source, matrix, options, received=options.received)
        _check_known(source, {site})
        hours = matrix_hours(source, matrix, month, HOUR_WH)
        for (line, day, hour), wh in zip(hours.slots, hours.values, strict=True):
            yield (line, site, options.received, None, day, hour, wh, options.reason, None, None)


METER_LAYOUTS = (
    AskingLayout("макет 30817 або 30917", hourly_text.recognises, _read_text),
    AskingLayout("звіт Датахабу", datahub.recognises, _read_datahub),
    AskingLayout(mms.TITLE, mms.recognises, _read_mms),
    AskingLayout(_MATRIX, has_matrix, _read_meter_matrix),
)
FORECAST_MATRIX = AskingLayout(_MATRIX, has_matrix, _read_forecast_matrix)
