"""The part of the grammar that reads dates, and the months that are paid for."""

import re
from datetime import date

from billing.payments.purposes.cursor import Cursor
from billing.payments.purposes.words import FULL_MONTH_NAME, LETTER, MONTH_NAMES, any_word
from core.hours import add_months, month_of

LONGEST_RANGE = 12  # A longer stretch is a contract's term, not what is paid for.
MONTHS_AHEAD = 2  # An advance is paid no earlier, so any other month with no year is past.

_MM = r"(?P<month>1[0-2]|0?[1-9])"
_NOT_A_FIGURE = r"(?![.,/]?\d| ?(?:грн|uан|квт|коп|%))"
_DATE_LEAD = re.compile(r",? ?(?:в[іи]д|от|в(?=\.? ?\d))\.?")
_DATES = (
    re.compile(rf"(?P<day>\d\d?)(?P<dot>[./,-]){_MM}(?P=dot) ?(?P<year>20\d\d|\d\d)(?!\d)"),
    re.compile(rf"(?P<year>20\d\d)-{_MM}-(?P<day>\d\d)(?!\d)"),
    re.compile(
        rf"[\"«]?(?P<day>\d\d?)[\"»]? ?(?P<month>{FULL_MONTH_NAME})(?<=[яао])(?!{LETTER})"
        r"(?: ?(?P<year>20\d\d))?"
    ),
)
_DAY_AND_MONTH = re.compile(rf"(?P<day>\d\d?)(?:[./]{_MM})?(?![\d,])")
# « р.№20» after a space is the treasury's word for an invoice.
_YEAR_WORD = re.compile(rf"(?:року|рік|года?|(?<! )[рг]|[рг](?!\.?№))(?!{LETTER}|[/-]{LETTER})\.?")
_FOR = any_word("за(?:_період|_период)?")
_FROM = any_word("з с із")
_RANGE_WORD = re.compile(rf"-|(?:по|до)(?!{LETTER})")
_LIST_WORD = re.compile(rf"(?:[,/+]|(?:та|і|и|й)(?!{LETTER}))? ?(?:за(?!{LETTER}))?")
_MONTH_WORD = re.compile(rf"(?:-?и?й)?\.? ?(?:міс(?:яц[ья])?|мес(?:яц)?|м-ць?|м)(?!{LETTER})\.?")
_INITIALS = rf" {LETTER}\. ?{LETTER}\.(?!\w)"
_NAMED = re.compile(rf"(?:{FULL_MONTH_NAME})(?!{LETTER}|{_INITIALS})")
_SHORTENED = re.compile(rf"(?:{'|'.join(short for _, short in MONTH_NAMES)})(?!{LETTER})\.?")
_YEAR = re.compile(
    rf"[ ,.'/-]*(20[1-9]\d|[23]\d(?= ?(?:[рг]|[,;.]|$|зг|по|дог|рах|без|[ву] т))){_NOT_A_FIGURE}"
)
_NUMBERED = re.compile(rf"{_MM}(?!\d)")
_WITH_FULL_YEAR = re.compile(rf"{_MM}[./](?P<year>20\d\d){_NOT_A_FIGURE}")
_AFTER_FOR = (
    re.compile(rf"{_MM}(?:[./](?=[23]\d(?!\d))|[ ,.-] ?(?=20\d\d))(?P<year>\d+){_NOT_A_FIGURE}"),
    re.compile(rf"(?P<year>20\d\d)[-./]{_MM}(?![-./]?\d)"),
    re.compile(rf"(?=\d{{6}}){_MM}(?P<year>20[23]\d){_NOT_A_FIGURE}"),
)
_QUARTERS = {"1": 1, "і": 1, "2": 2, "іі": 2, "3": 3, "ііі": 3, "4": 4, "іv": 4}
_QUARTER = re.compile(rf"([1-4]|іv|і{{1,3}})(?:-?и?й)? ?кв(?:арт{LETTER}*)?(?!{LETTER})\.?")


def take_date(cursor: Cursor, *, paid_date: date) -> date | None:
    """date := ["від"] day month [year] ["р."]"""
    start = cursor.at
    has_lead = cursor.take(_DATE_LEAD)
    match = next(filter(None, map(cursor.take, _DATES)), None)
    if has_lead and not match and (short := cursor.sees(_DAY_AND_MONTH)) and short["month"]:
        match = cursor.take(_DAY_AND_MONTH)
    if match:
        number, year = _month_number(match["month"]), match.groupdict().get("year")
        month = _month(year, number) if year else _latest(number, month_of(paid_date))
        cursor.take(_YEAR_WORD)
        try:
            return month.replace(day=int(match["day"]))
        except ValueError:
            return month if has_lead else _back_to(cursor, start)  # «від 31.02.25» is still a date
    return _back_to(cursor, start)


def take_months(cursor: Cursor, *, paid_date: date, is_expected: bool = False) -> list[date]:
    """months := ["за"] (period | quarter | month { ("," | "-") month })"""
    start = cursor.at
    follows_for = bool(cursor.take(_FOR)) or is_expected
    cursor.take(_FROM)
    after_lead = cursor.at
    limit = add_months(month_of(paid_date), MONTHS_AHEAD)
    if period := _take_period(cursor, paid_date):
        return period
    cursor.at = after_lead
    if follows_for and (quarter := cursor.take(_QUARTER)):
        number, year = _QUARTERS[quarter[1]] * 3 - 2, _take_year(cursor)
        first = _month(year, number) if year else _latest(number, limit)
        return _span(first, add_months(first, 2))

    items: list[tuple[int, str, bool]] = []  # a month's number, its year, whether a range ends here
    sure_count, end, ends_range = 0, start, False
    while item := _take_month(cursor, follows_for=follows_for):
        if not item[2] and cursor.sees(_NAMED):
            break  # «8 березня» is a day.
        number, year, is_sure = item
        items.append((number, year, ends_range))
        if is_sure:
            sure_count, end = len(items), cursor.at
        ends_range = bool(cursor.take(_RANGE_WORD))
        if not ends_range:
            cursor.take(_LIST_WORD)
    cursor.at = end

    # From the right, because in «січень-лютий 2025» the year comes last.
    months, later, is_range = [], limit, False
    for number, year, ends_range in reversed(items[:sure_count]):
        month = _month(year, number) if year else _latest(number, later)
        months += [month, *(_span(month, later) if is_range else ())]
        later, is_range = month, ends_range
    return sorted(set(months))


def _take_period(cursor: Cursor, paid_date: date) -> list[date]:
    """period := (date | day [month]) "по" date"""
    first = take_date(cursor, paid_date=paid_date)
    short = None if first else cursor.take(_DAY_AND_MONTH)
    if not ((first or short) and cursor.take(_RANGE_WORD)):
        return []
    if not (last := take_date(cursor, paid_date=paid_date)):
        return []
    if short:
        first = _latest(int(short["month"] or last.month), month_of(last))
    return _span(month_of(first or last), month_of(last))


def _take_month(cursor: Cursor, *, follows_for: bool) -> tuple[int, str, bool] | None:
    """Its number, its year if given, and whether it is surely a month by itself."""
    for terminal in (_WITH_FULL_YEAR, *(_AFTER_FOR if follows_for else ())):
        if match := cursor.take(terminal):
            cursor.take(_YEAR_WORD)
            return int(match["month"]), match["year"], True
    if match := cursor.take(_NAMED):
        cursor.take(_MONTH_WORD)
        return _month_number(match[0]), _take_year(cursor), True
    if match := cursor.take(_SHORTENED):
        year, name = _take_year(cursor), match[0].rstrip(".")
        return _month_number(name), year, len(year) == 4 or (follows_for and name != "лист")
    if match := cursor.take(_NUMBERED):
        has_word = bool(cursor.take(_MONTH_WORD))
        year = _take_year(cursor) if has_word else ""
        # «за 2 міс.» may be a length of time.
        is_sure = has_word and bool(year or match[0].startswith("0"))
        return (int(match[0]), year, is_sure) if is_sure or follows_for else None
    return None


def _take_year(cursor: Cursor) -> str:
    if match := cursor.take(_YEAR):
        cursor.take(_YEAR_WORD)
    return match[1] if match else ""


def _back_to(cursor: Cursor, at: int) -> date | None:
    cursor.at = at
    return None


def _month_number(written: str) -> int:
    if written.isdecimal():
        return int(written)
    names = ("|".join(forms) for forms in MONTH_NAMES)
    return next(number for number, name in enumerate(names, 1) if re.fullmatch(name, written))


def _month(year: str, number: int) -> date:
    return date(2000 + int(year) % 100, number, 1)


def _span(first: date, last: date) -> list[date]:
    months = [add_months(first, step) for step in range(LONGEST_RANGE)]
    return months[: months.index(last) + 1] if last in months else []


def _latest(number: int, limit: date) -> date:
    """The last month of that number that is not after `limit`."""
    return add_months(limit, -((limit.month - number) % 12))
