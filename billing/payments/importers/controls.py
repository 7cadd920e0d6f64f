"""A statement's own totals and balances, which show whether a row is lost or doubled."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

from core.exact import ZERO
from core.formats import format_uah
from tables.cells import Cell, as_text
from tables.columns import UAH, Header
from tables.numbers import Number
from tables.problems import BadValue
from tables.sheets import Row, Sheet, cell_at
from tables.source import Source


class Figure(Enum):
    OPENING = "вхідний залишок"
    CLOSING = "вихідний залишок"
    DATED = "залишок на дату"
    RECEIVED = "надходжень"
    SPENT = "списань"
    TOTAL = "операцій"  # of one column of sums, which may or may not have signs


class Control(NamedTuple):
    line: int
    figure: Figure
    amount: Decimal


class Movement(NamedTuple):
    line: int
    day: date
    amount: Decimal
    balance: Decimal | None = None


_MONEY = Number(2, least=-(10**14), most=10**14, suffix="грн", units=UAH)
_BALANCE = r"(?:залишок|остаток|сальдо|balance)"
_SUM = r"(?:обороти?|обороты|разом|всього|усього|підсумок|загалом|итого|всего|totals?|turnover)"
_SIDE = rf"{_SUM}(?: оборот\w*)?:?(?: (?:за|по))? "
_LABELS = {
    Figure.OPENING: (
        rf"(?:вхідн|початков|входящ|начальн|opening)\w* {_BALANCE}"
        rf"|{_BALANCE} на (?:початок|начало)"
    ),
    Figure.CLOSING: (
        rf"(?:вихідн|кінцев|исходящ|конечн|closing)\w* {_BALANCE}|{_BALANCE} на (?:кінець|конец)"
    ),
    Figure.DATED: rf"{_BALANCE}(?= на )",
    Figure.RECEIVED: rf"{_SIDE}(?:кредит|кт|над[хі]|зарах|поступ|credit)\w*|кредитов\w* оборот\w*",
    Figure.SPENT: rf"{_SIDE}(?:дебет|дт|спис|витра|debit)\w*|дебетов\w* оборот\w*",
    Figure.TOTAL: rf"{_SUM}(?: оборот\w*)?",
}
_DAY = r"\d\d\.\d\d\.\d{2,4}(?: \d\d:\d\d(?::\d\d)?)?"
# A label, the period that it is for, and perhaps its figure in the same cell.
_PHRASE = re.compile(
    "(?:" + "|".join(f"(?P<{figure.name}>{form})" for figure, form in _LABELS.items()) + r")\b"
    rf"(?:[ ,(]+(?:на|за|з|по|період\w*|период\w*|день|дня|місяц\w*|рахунк\w*"
    rf"|грн|uah|{_DAY})\b\)?)*"
    r"[ :=]*(?P<amount>[-−]?\d(?:[\d .,]*\d)?)? ?(?:грн|uah)?[ .,;]*",
    re.IGNORECASE,
)
_NOT_WORDS = re.compile(r"[\W\d]*|uah|грн\.?|UA\d{27}", re.IGNORECASE)


def parse_figure(cell: Cell) -> Decimal | None:
    try:
        return Decimal(_MONEY(cell))
    except BadValue:
        return None


def find_controls(source: Source, sheet: Sheet, header: Header) -> tuple[list[Control], set[int]]:
    """The figures over, among and under a table's operations, and the indexes of their rows."""
    controls: list[Control] = []
    indexes = set()
    first_line = source.first_line(sheet)
    roles = {at: name for name, [at, *_] in header.positions.items()}
    [date_at, *_] = header.positions.get("date", [0])
    for index, row in enumerate(sheet.rows()):
        texts = list(map(_tidy, row))
        if not any(map(_PHRASE.match, texts)):
            continue
        found = list(_read_figures(row, texts, roles if index > header.index else {}))
        words = [text for text in texts if not _NOT_WORDS.fullmatch(text)]
        others = [text for text in words if _PHRASE.sub("", text)]
        if index > header.index and _is_dated(cell_at(row, date_at)):
            # A dated row is an operation, whatever its purpose says, unless it is only a balance.
            if others or not found or found[0][0] not in (Figure.OPENING, Figure.CLOSING):
                continue
        elif index > header.index and not _is_summary(words, others):
            continue
        indexes.add(index)
        controls += [Control(first_line + index, *each) for each in found]
    return controls, indexes


def _is_summary(words: Sequence[str], others: Sequence[str]) -> bool:
    """It opens with a label. A payer whose name only starts like one has more words beside it."""
    return bool(_PHRASE.match(words[0])) and (len(others) < 2 or words[0] not in others)


def _tidy(cell: Cell) -> str:
    """Banks write a Latin i inside Ukrainian words."""
    return re.sub("(?<=[а-яА-Я])i", "і", " ".join(as_text(cell).split()))


def _is_dated(cell: Cell) -> bool:
    """Even by a mistyped date, which the reader must get to refuse."""
    return bool(re.match(r"\d{5,8}$|\d+[-./]\d+[-./]\d|\d\d? [^\W\d]+ \d", as_text(cell)))


def _read_figures(
    row: Row, texts: Sequence[str], roles: dict[int, str]
) -> Iterator[tuple[Figure, Decimal]]:
    """A label's figure stands in its own cell, in a column of sums, or in the next filled cell."""
    in_columns = {
        roles[at]: amount
        for at, cell in enumerate(row)
        if roles.get(at) in ("amount", "debit", "credit", "balance")
        and (amount := parse_figure(cell)) is not None
    }
    phrases = [
        (at, phrase)
        for at, text in enumerate(texts)
        if not _PHRASE.sub("", text)
        for phrase in _PHRASE.finditer(text)
    ]
    for at, phrase in phrases:
        figure = next(each for each in Figure if phrase[each.name])
        following = next(filter(None, texts[at + 1 :]), "")
        amount = parse_figure(phrase["amount"] or "")
        if amount is None and len(phrases) == 1 and in_columns:
            debit, credit = in_columns.get("debit"), in_columns.get("credit")
            amount = in_columns.get("amount")
            if figure is Figure.TOTAL:
                sides = ((Figure.SPENT, debit), (Figure.RECEIVED, credit))
                yield from ((side, sum_) for side, sum_ in sides if sum_ is not None)
            elif figure in (Figure.SPENT, Figure.RECEIVED):
                amount = debit or credit or amount or ZERO
            elif amount is None:
                amount = in_columns.get("balance", (credit or ZERO) - abs(debit or ZERO))
        elif figure is Figure.TOTAL:
            continue  # Away from the sums it may as well be a count.
        elif amount is None:
            amount = parse_figure(following)
        if amount is not None:
            yield figure, amount


def check_controls(source: Source, controls: Sequence[Control], rows: Sequence[Movement]) -> None:
    """Complains of each figure that the rows do not give. Figures may be by day or by account."""
    stated: dict[Figure, list[Control]] = defaultdict(list)
    for control in controls:
        stated[control.figure].append(control)

    for figure in (Figure.RECEIVED, Figure.SPENT, Figure.TOTAL):
        if not (totals := stated[figure]):
            continue
        # Subtotals add up to the whole, or to twice the whole when it is stated as well.
        claimed = abs(sum((control.amount for control in totals), ZERO))
        if len(totals) > 1 and claimed / 2 in (abs(each.amount) for each in _ends(totals)):
            claims = [claimed, claimed / 2]
        else:
            claims = [claimed]
        sums = _sums(figure, rows)
        if set(claims).isdisjoint(sums):
            source.complain(
                f"за підсумком виписки {figure.value} на {format_uah(claims[-1])}, а за її"
                f" рядками — на {format_uah(sums[0])}; отримайте виписку в банку ще раз",
                line=totals[-1].line,
            )

    openings, closings = stated[Figure.OPENING], stated[Figure.CLOSING]
    if len(dated := stated[Figure.DATED]) == 2 and not (openings or closings):
        openings, closings = dated[:1], dated[1:]
    if not (openings and closings):
        return
    net = sum((row.amount for row in rows), ZERO)
    changes = {end.amount - start.amount for start in _ends(openings) for end in _ends(closings)}
    changes.add(sum(c.amount for c in closings) - sum((c.amount for c in openings), ZERO))
    if net not in changes:
        source.complain(
            f"вхідний залишок {format_uah(openings[0].amount)} з операціями виписки дає"
            f" {format_uah(openings[0].amount + net)}, а вихідний залишок у ній —"
            f" {format_uah(closings[-1].amount)}; отримайте виписку в банку ще раз",
            line=closings[-1].line,
        )


def _ends(controls: Sequence[Control]) -> tuple[Control, Control]:
    return controls[0], controls[-1]


def _sums(figure: Figure, rows: Sequence[Movement]) -> list[Decimal]:
    """What a total of this sort may rightly be."""
    received = sum((row.amount for row in rows if row.amount > 0), ZERO)
    spent = sum((-row.amount for row in rows if row.amount < 0), ZERO)
    if figure is Figure.TOTAL:
        return [abs(received - spent), received + spent, received]
    return [received if figure is Figure.RECEIVED else spent]


def check_running_balance(source: Source, rows: Sequence[Movement]) -> None:
    """Each balance but the first must follow from another one, in whatever order the rows come."""
    steps = [(row.line, row.amount, row.balance) for row in rows if row.balance is not None]
    if len(steps) < len(rows) or not (breaks := _find_breaks(steps))[1:]:
        return
    # Some banks repeat the day's closing balance in each of its rows.
    days: dict[tuple[date, Decimal], Decimal] = defaultdict(Decimal)
    for row in rows:
        days[row.day, row.balance or ZERO] += row.amount
    if _find_breaks([(0, amount, balance) for (_, balance), amount in days.items()])[1:]:
        cause = "залишок не випливає із сусідніх рядків: у виписці бракує операції або є зайва"
        line = breaks[1] if breaks[0] == rows[0].line else breaks[0]
        source.complain(cause, line=line, column="balance")


def _find_breaks(steps: Sequence[tuple[int, Decimal, Decimal]]) -> list[int]:
    """The lines of the steps that start from a balance at which no other has ended."""
    reached = Counter(balance for _, _, balance in steps)
    breaks = []
    for line, amount, balance in steps:
        reached[balance - amount] -= 1
        if reached[balance - amount] < 0:
            breaks.append(line)
    return breaks
