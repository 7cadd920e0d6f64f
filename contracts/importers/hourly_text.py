"""Layouts 30817 (hours) and 30917 (half-hours): a day's series as lines of text.

((//30817:0401:310004:++
(10011):300:12:13:...:
==))
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice

from contracts.importers.columns import MONTH_WH
from core.formats import format_date, format_kwh
from core.hours import hours_in_day
from market.importers.channels import Channel, Slot
from market.importers.options import ImportOptions
from tables import dates
from tables.cells import as_text
from tables.matrix import SKIPPED_HOUR
from tables.numbers import Notation
from tables.problems import BadValue, quoted
from tables.sheets import HEAD_ROWS
from tables.source import Source

_START = re.compile(r"\(\(//(30[89]17):(\d\d)?(\d\d)(\d\d):([^:]{1,100}):\+\+")
_SERIES = re.compile(r"\(([^():]{1,100})\):(.*?):?")
_END = "==))"
_PARTS_OF_HOUR = {"30817": 1, "30917": 2}


@dataclass(frozen=True)
class _Series:
    line: int
    code: str
    values: list[int]


@dataclass(frozen=True)
class Message:
    """One sender's one day. Its date is MMDD or YYMMDD."""

    line: int
    parts_of_hour: int
    month: int
    day: int
    sender: str
    year: int | None = None
    series: list[_Series] = field(default_factory=list)


def recognises(source: Source) -> bool:
    top = (text for sheet in source.sheets for text in islice(sheet.lines(), HEAD_ROWS))
    return any(re.match(r"\(\(//30[89]17", _compact(text)) for text in top)


def _compact(text: str) -> str:
    return "".join(as_text(text).split())


def read_messages(source: Source) -> list[Message]:
    """Text around the messages, such as a letter's greeting, is passed over."""
    messages: list[Message] = []
    is_open = False
    for line, text in enumerate(map(_compact, source.sheets[0].lines()), start=1):
        if start := _START.fullmatch(text):
            _check_closed(source, messages, is_open)
            layout, written, month, day, sender = start.groups()
            parts, year = _PARTS_OF_HOUR[layout], 2000 + int(written) if written else None
            messages.append(Message(line, parts, int(month), int(day), sender, year))
            is_open = True
        elif is_open and text:
            is_open = not text.endswith(_END)
            if body := text.removesuffix(_END):
                messages[-1].series.extend(_series(source, line, body))
        elif text.startswith("("):
            cause = "макет має починатися рядком на зразок ((//30817:0401:310004:++"
            source.refuse(cause, line=line)
    _check_closed(source, messages, is_open)
    source.check()
    return messages


def _check_closed(source: Source, messages: Sequence[Message], is_open: bool) -> None:
    if is_open:
        cause = f"макет не закінчується рядком {_END}; можливо, файл обрізано"
        source.complain(cause, line=messages[-1].line)


def _series(source: Source, line: int, text: str) -> Iterator[_Series]:
    if not (match := _SERIES.fullmatch(text)):
        source.complain(f"{quoted(text)} не схоже на «(код):сума:значення:…»", line=line)
        return
    cells = match[2].split(":")
    number = replace(MONTH_WH, notation=Notation.of(cells))
    try:
        total, *values = (int(number(cell)) for cell in cells)
    except BadValue as error:
        source.complain(str(error), line=line)
        return
    if total != sum(values):
        cause = (
            f"сума за добу {format_kwh(total)} не дорівнює сумі значень {format_kwh(sum(values))}"
        )
        source.complain(cause, line=line)
    yield _Series(line, match[1], values)


def first_year(messages: Sequence[Message], options: ImportOptions) -> int | None:
    """The year of the earliest day. A month or a date tells it only if it is the file's own."""
    if own := [(each.year, each.month) for each in messages if each.year]:
        year, month = min(own)
        return year - (month == 1 and _crosses_new_year(messages))
    near = options.month or options.date
    if options.year or not near or near.month not in {each.month for each in messages}:
        return options.year
    return near.year - (near.month == 1 and _crosses_new_year(messages))


def _crosses_new_year(messages: Sequence[Message]) -> bool:
    return {each.month for each in messages} == {12, 1}


def undated_channels(messages: Sequence[Message]) -> list[Channel]:
    """Enough to ask whose the series are while the year is still unknown."""
    return [Channel(s.code, (), s.values, each.sender) for each in messages for s in each.series]


def channels(source: Source, messages: Sequence[Message], year: int) -> list[Channel]:
    found: list[Channel] = []
    crosses = _crosses_new_year(messages)
    for each in messages:
        own_year = each.year or year + (crosses and each.month == 1)
        try:
            day = dates.day(f"{each.day:02}.{each.month:02}.{own_year}")
        except BadValue as error:
            source.complain(str(error), line=each.line)
        else:
            found += _day_channels(source, each, day)
    source.check()
    return found


def _day_channels(source: Source, message: Message, day: date) -> Iterator[Channel]:
    count = hours_in_day(day)
    for series in message.series:
        try:
            hours = _fit(message, series, count)
        except BadValue as error:
            source.complain(f"{format_date(day)}: {error}", line=series.line)
            continue
        slots = [Slot(series.line, day, hour) for hour in range(1, count + 1)]
        yield Channel(series.code, slots, hours, message.sender)


def _hours(values: Sequence[int], parts: int) -> list[int]:
    return [sum(values[at : at + parts]) for at in range(0, len(values), parts)]


def _fit(message: Message, series: _Series, count: int) -> list[int]:
    """Some senders always write 24 or 25 hours, with a zero for one that the day does not have."""
    parts = message.parts_of_hour
    hours = _hours(series.values, parts)
    is_whole = not len(series.values) % parts and count <= len(hours) <= 25
    if is_whole and len(hours) == count:
        return hours
    places = _empty_places(message, count) if is_whole else []
    readings = {tuple((hours[:at] + hours[at + 1 :])[:count]) for at in places}
    readings = {reading for reading in readings if sum(reading) == sum(hours)}
    if len(readings) > 1:
        raise BadValue("у добі 23 години, а який із нулів зайвий, не зрозуміло; приберіть його")
    if not readings:
        raise BadValue(
            f"значень у ряду {len(series.values)}, а для цієї доби потрібно {count * parts};"
            " перевірте також рік"
        )
    return list(readings.pop())


def _empty_places(message: Message, count: int) -> list[int]:
    """Where the surplus hour may be. A sender puts it in the same place in all its series."""
    if count > 23:
        return [count]
    padded = [_hours(each.values, message.parts_of_hour) for each in message.series]
    padded = [hours for hours in padded if len(hours) > count]
    return [at for at in (SKIPPED_HOUR, count) if not any(hours[at] for hours in padded)]
