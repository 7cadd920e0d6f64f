"""Days, months and hours as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from tables.cells import Cell, as_text
from tables.problems import BadValue, quoted

YEARS = range(1991, 2100)  # Any other is a slip.
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "січень січня january",
    "лютий лютого february",
    "березень березня march",
    "квітень квітня april",
    "травень травня may",
    "червень червня june",
    "липень липня july",
    "серпень серпня august",
    "вересень вересня september",
    "жовтень жовтня october",
    "листопад листопада november",
    "грудень грудня december",
)
_TIME = re.compile(r"[ t]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?$")
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[t ][\d:.]+(z|[+-]\d\d:?\d\d)")
_SLASHED = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)\b")
_NAME = r"(?P<m>[^\W\d]{3,})"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DAY_FORMS = (
    r"(?P<y>\d{4})[-./](?P<m>\d\d?)[-./](?P<d>\d\d?)",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    rf"(?P<d>\d\d?)\.(?P<m>\d\d?)\.{_YEAR}",
    r"(?P<d>\d\d?)-(?P<m>\d\d?)-(?P<y>\d{4})",
    rf"(?P<d>\d\d?)[ .-]{_NAME}[ .-]+{_YEAR}",
    rf"{_NAME}\.? (?P<d>\d\d?), (?P<y>\d{{4}})",
)
_MONTH_FORMS = (
    r"(?P<y>\d{4})[-./](?P<m>\d\d?)",
    r"(?P<y>\d{4})(?P<m>\d\d)",
    r"(?P<m>\d\d?)[-./](?P<y>\d{4})",
    rf"{_NAME}[ .,-]+{_YEAR}",
)


def day(cell: Cell, day_first: bool | None = None) -> date:
    found = _day(cell, day_first)
    if found is None:
        raise BadValue(f"{quoted(cell)} не є датою; приклад: 31.12.2026 або 2026-12-31")
    return _plausible(found, cell)


def month(cell: Cell, day_first: bool | None = None) -> date:
    """The first day of the month that the cell names, or that its date lies in."""
    # A spreadsheet takes 02.2025 for a fraction.
    written = f"{cell:.4f}" if isinstance(cell, float) and cell < 13 else _tidy(cell)
    found = _match(_MONTH_FORMS, written, cell) or _day(cell, day_first)
    if found is None:
        raise BadValue(f"{quoted(cell)} не є місяцем; приклад: 2026-12 або 12.2026")
    return _plausible(found, cell).replace(day=1)


def hour(cell: Cell) -> int:
    """The hour's number in its day. Clock labels are refused: they repeat when clocks go back."""
    match = re.fullmatch(r"0*([0-9]{1,2})([.,]0+)?", as_text(cell))
    if not match or not 1 <= int(match[1]) <= 25:
        raise BadValue(f"{quoted(cell)} не є номером години: їх рахують від 1 до 24 (23, 25)")
    return int(match[1])


def is_day_first(cells: Iterable[Cell]) -> bool | None:
    """How a file orders dates like 01/02/2025, if its dates past the 12th all agree."""
    slashed = (match for cell in set(cells) if (match := _SLASHED.match(as_text(cell))))
    orders = {int(m[1]) > 12 for m in slashed if max(int(m[1]), int(m[2])) > 12}
    return orders.pop() if len(orders) == 1 else None


def _tidy(cell: Cell) -> str:
    words = " ".join(as_text(cell).lower().split())[:100]  # No date is longer.
    return re.sub(r" ?(р\.?|року)$", "", words)


def _day(cell: Cell, day_first: bool | None) -> date | None:
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    written = _tidy(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", written):
        return _EXCEL_EPOCH + timedelta(days=int(written[:5]))
    if _ZONED.fullmatch(written):
        return _kyiv_day(written)
    written = _TIME.sub("", written)
    return _match(_DAY_FORMS, written, cell) or _slashed(written, cell, day_first)


def _kyiv_day(moment: str) -> date | None:
    try:
        return datetime.fromisoformat(moment.upper()).astimezone(ZoneInfo("Europe/Kyiv")).date()
    except (ValueError, OverflowError):
        return None


def _slashed(written: str, cell: Cell, day_first: bool | None) -> date | None:
    match = _SLASHED.fullmatch(written)
    if not match:
        return None
    first, second = int(match[1]), int(match[2])
    if day_first is None:
        if first != second and max(first, second) <= 12:
            raise BadValue(
                f"у даті {quoted(cell)} не зрозуміло, де день, а де місяць; пишіть як 31.12.2026"
            )
        day_first = first > second
    day_number, month_number = (first, second) if day_first else (second, first)
    return _build(match[3], month_number, day_number, cell)


def _match(forms: tuple[str, ...], written: str, cell: Cell) -> date | None:
    for form in forms:
        if (match := re.fullmatch(form, written)) and (number := _month_number(match["m"])):
            return _build(match["y"], number, int(match.groupdict().get("d", 1)), cell)
    return None


def _month_number(written: str) -> int | None:
    if written.isdecimal():
        return int(written)
    for number, names in enumerate(_MONTH_NAMES, start=1):
        if any(name.startswith(written) for name in names.split()):
            return number
    return None


def _build(year: str, month_number: int, day_number: int, cell: Cell) -> date:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), month_number, day_number)
    except ValueError:
        raise BadValue(f"дати {quoted(cell)} немає в календарі") from None


def _plausible(found: date, cell: Cell) -> date:
    if found.year not in YEARS:
        raise BadValue(f"у даті {quoted(as_text(cell))} неправдоподібний рік")
    return found
