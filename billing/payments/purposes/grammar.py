"""The grammar of a purpose. Whatever fits no rule is passed over, a word at a time.

    purpose   := { subject | party | months | date | figure | reference | number }
    reference := noun { describing word } [date] item { separator item }
    item      := ["№"] number [date] [sum]
    figure    := VAT | quantity | total | sum

Each piece of the text is read by one rule only, so a date, a sum or an annex's number is never
also taken for a contract, an invoice or a month.
"""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.models.kinds import KINDS
from billing.payments.purposes import words
from billing.payments.purposes.cursor import Cursor
from billing.payments.purposes.mentions import DocumentNumber, Noun, Purpose, Reference
from billing.payments.purposes.months import take_date, take_months
from billing.payments.purposes.words import LETTER, SIGN, any_word

MOST_DESCRIBING_WORDS = 9

_ANYTHING = re.compile(r"[^\W\d]+|\d+|.")
_WORD = re.compile(rf"{LETTER}+(?:[/'’-]{LETTER}+)*(?![/-]?\d)")
_FILLER = re.compile(r"[.:\"'«“„ ]*")
_CLOSING_QUOTE = re.compile(r"[\"»”]")

_CURRENCY = rf"(?:грн|грив{LETTER}*|гр|uан|₴)(?!{LETTER})\.?"
_HRYVNIAS = r"(?P<whole>\d{1,3}(?:[ ']\d{3})+(?!\d)|\d{1,12})"
_KOPECKS = r"[.,](?P<part>\d\d)(?![./]?\d)"
_SUMS = (
    re.compile(rf"{_HRYVNIAS} ?{_CURRENCY} ?(?P<part>\d\d) ?коп\.?"),
    re.compile(rf"{_HRYVNIAS}(?:[.,=-](?P<part>\d\d?))? ?{_CURRENCY}"),
    re.compile(rf"{_HRYVNIAS}{_KOPECKS}"),
)
_PLAIN_SUM = re.compile(rf"(?!\d{{8}}){_HRYVNIAS}(?P<part>)(?![\w/-]|[.,]\d)")
_SUM_LEAD = re.compile(rf"(?:[-=:(]|(?:(?:на|[ву]) )?сумм?[аиуіе](?!{LETTER})[ :=-]*)")
_QUANTITY = re.compile(r"\d+(?: \d{3})*(?:[.,]\d+)? ?(?:%|(?=квт|мвт|коп\b))")
_VAT = re.compile(r"(?:пдв|ндс)[ (:=-]*(?:\d\d? ?%\)?)?")
_TOTAL = any_word("разом всього усього всего итого загальн*_сум* загалом")
# A treasury's purpose gives the budget programme and the kind of spending, 2273 for electricity.
_BUDGET_CODES = re.compile(r"(?:\d{7}[;, /]+[23]\d{3}|[23]\d{3}[;, /]+\d{7}|227\d)(?![\w/-])")

# A dash or a dot that leads to a sum or a date is no part of the number.
_ENDS_NUMBER = rf"\d+(?:[.,]\d\d?)? ?{_CURRENCY}|\d+(?: \d{{3}})*[.,]\d\d(?!\d)"
_NUMBER = re.compile(
    rf"(?:{LETTER}{{1,6}}[/-]?){{0,2}}\d\w*+"
    rf"(?:[/\\_]\w++|-(?!{_ENDS_NUMBER})\w++|\.(?!\d\d?\.\d)\d\w*+)*+"
)
_SPACED_PREFIX = re.compile(rf"{LETTER}{{1,4}} (?=\d)")
_NEXT_WORD = re.compile(r"(?:[/-] ?)?[^\W_]{1,10}(?:[/-]\w+)*(?=\.?(?:[ ,;)\"»]|$))")
_SEPARATOR = re.compile(rf"\)? ?(?:[,+]|(?:та|і|и|й)(?!{LETTER}))")
_SEPARATOR_BEFORE_SIGN = re.compile(r"[).;/ ]*(?:(?:по|за) ?)?(?=№|nо?\.? ?\d|\d+ в[іи]д)")
_SLASHED = re.compile(r"\d+/")  # After a noun, «02/2025» is a number and not a month.
_BELONGS_TO = re.compile(r"(?:до|к) дог")
_YEAR = re.compile(r"20[2-9]\d(?:р|г|року)?")

_SERIES = "|".join(sorted({spec.series for spec in KINDS.values()})).lower()
# People type the letter О for a zero.
_SEQUENCE = r"(?P<sequence>[\dо]{1,9})(?!\w|[./-]\d)"
_DOCUMENT_YEAR = r"(?P<year>2[0о][\dо]\d(?=[ /_.-]|[\dо]{6})|[23]\d(?=[/_-]|\s[0о]))"
_DOCUMENT = re.compile(
    rf"(?:(?P<series>{_SERIES})(?P<gap>[ №/_.-]*))?(?:{_DOCUMENT_YEAR}[ /_.-]*)?{_SEQUENCE}"
)
_SEQUENCE_AND_YEAR = re.compile(r"(?!20[2-9]\d/)(?P<sequence>\d{1,6})/(?P<year>20[2-9]\d|[23]\d)")

_CODE_WORD = any_word("код(?:_за)?_[єе]дрпоу [єе]дрпоу? [єе]грпоу окпо зкпо рнокпп іпн инн код")
_CODE = re.compile(r"[ :№.-]*(\d{6,12})(?!\w)")
_BARE_CODE = re.compile(r"(\d{8}|\d{10})(?![\w/-]|[.,]\d)")
_NAME = re.compile(
    rf"[\"«“„']([^\"»”“]{{1,80}})[\"»”“']|({LETTER}[\w'’-]+)(?: {LETTER}\. ?{LETTER}\.)?"
)
_FOR = any_word("за")


def read_purpose(text: str, *, paid_date: date) -> Purpose:
    return _Parser(text, paid_date).read()


class _Parser:
    """Each `take_` method is a rule: it moves the cursor and says so, or leaves it in place."""

    def __init__(self, text: str, paid_date: date) -> None:
        self.cursor, self.paid_date = Cursor(text), paid_date
        self.purpose = Purpose()
        self.names_other_goods = False

    def read(self) -> Purpose:
        cursor, purpose = self.cursor, self.purpose
        while not cursor.is_at_end:
            _ = (
                self.take_subject(with_months=True)
                or cursor.take(_BUDGET_CODES)
                or self.take_party()
                or self.take_months()
                or take_date(cursor, paid_date=self.paid_date)
                or self.take_figure()
                or self.take_reference()
                or self.take_unnamed_number()
                or cursor.take(_ANYTHING)
            )
        if self.names_other_goods and not (purpose.speaks_of_electricity or purpose.documents):
            purpose.other_subject = purpose.other_subject or "інші товари, послуги чи відсотки"
        return purpose

    def take_subject(self, *, with_months: bool = False) -> bool:
        if self.cursor.take(words.ELECTRICITY):
            self.purpose.speaks_of_electricity = True
            if with_months:  # «ел.ен. 04/25»
                self.cursor.take(_FILLER)
                self.take_months(is_expected=True)
            return True
        for subject, terminal in words.OTHER_SUBJECTS.items():
            if self.cursor.take(terminal):
                self.purpose.other_subject = self.purpose.other_subject or subject
                return True
        if self.cursor.take(words.OTHER_GOODS):
            self.names_other_goods = True
            return True
        return False

    def take_party(self) -> bool:
        """party := ["за"] legal form name | ["ЄДРПОУ"] code"""
        cursor, start = self.cursor, self.cursor.at
        if cursor.take(_CODE_WORD) and (code := cursor.take(_CODE)):
            self.purpose.party_codes.append(code[1].zfill(8))
            return True
        cursor.at = start
        is_for = cursor.take(_FOR)
        if cursor.take(words.LEGAL_FORM) and not self.sees_noun() and (name := cursor.take(_NAME)):
            self.purpose.party_codes += re.findall(r"\b(?:\d{8}|\d{10})\b", name[0])
            if is_for:
                self.purpose.on_behalf_of = name[1] or name[2]
            return True
        cursor.at = start
        return False

    def take_months(self, *, is_expected: bool = False) -> bool:
        months = take_months(self.cursor, paid_date=self.paid_date, is_expected=is_expected)
        self.purpose.mentions += months
        return bool(months)

    def take_figure(self) -> bool:
        cursor = self.cursor
        if cursor.take(_QUANTITY):
            return True
        if cursor.take(_VAT) or cursor.take(_TOTAL):
            self.take_sum(is_expected=True)
            return True
        if (amount := self.take_sum()) is not None:
            self.purpose.mentions.append(amount)
        return amount is not None

    def take_sum(self, *, is_expected: bool = False) -> Decimal | None:
        """sum := ["на суму" | "-"] figure ["грн"]. A plain figure needs a word or a dash."""
        cursor, start = self.cursor, self.cursor.at
        is_expected |= bool(cursor.take(_SUM_LEAD))
        for terminal in () if cursor.sees(_QUANTITY) else (*_SUMS, *[_PLAIN_SUM] * is_expected):
            if match := cursor.take(terminal):
                return Decimal(f"{re.sub(r'[^0-9]', '', match['whole'])}.{match['part'] or 0}")
        cursor.at = start
        return None

    def sees_noun(self) -> tuple[Noun, re.Match[str]] | None:
        found = ((noun, self.cursor.sees(terminal)) for noun, terminal in words.NOUNS)
        return next(((noun, match) for noun, match in found if match), None)

    def take_reference(self) -> bool:
        cursor = self.cursor
        if not (seen := self.sees_noun()):
            return False
        noun, word = seen
        cursor.at = word.end()
        cursor.take(_FILLER)
        after_noun = cursor.at
        dated = self.take_description()
        # In «договір постачання 1002» the number may belong to the last word.
        is_loose = cursor.at > after_noun and not (cursor.sees(SIGN) or self.sees_own_series())
        mentions, first, end = self.purpose.mentions, len(self.purpose.mentions), cursor.at
        while reference := self.take_item(noun, is_first=len(mentions) == first):
            own_date = take_date(cursor, paid_date=self.paid_date)
            is_certain = reference.is_certain and (not is_loose or bool(own_date))
            mentions.append(replace(reference, dated=own_date or dated, is_certain=is_certain))
            if (amount := self.take_sum()) is not None:
                mentions.append(amount)
            end = cursor.at
            if not (cursor.take(_SEPARATOR) or cursor.take(_SEPARATOR_BEFORE_SIGN)):
                break
        cursor.at = end
        is_addendum = word[0].startswith(("угод", "согл")) and cursor.sees(_BELONGS_TO)
        if noun is Noun.OTHER or is_addendum:
            mentions[first:] = [each for each in mentions[first:] if isinstance(each, Decimal)]
        return True

    def take_description(self) -> date | None:
        """The words between a noun and its number: «договір про постачання від 01.02.25 № 7»."""
        cursor, dated = self.cursor, None
        for _ in range(MOST_DESCRIBING_WORDS):
            cursor.take(_FILLER)
            start = cursor.at
            if cursor.sees(SIGN) or self.sees_own_series():
                break
            if found := take_date(cursor, paid_date=self.paid_date):
                dated = found
                continue
            cursor.take(_FOR)
            if self.take_subject() or cursor.take(words.DESCRIBES_CONTRACT):
                continue
            cursor.at = start
            if cursor.sees(words.JOINING_WORD) or self.sees_noun() or not cursor.take(_WORD):
                break
        return dated

    def sees_own_series(self) -> bool:
        match = self.cursor.sees(_DOCUMENT)
        # Alone before a figure, «шт», «км» or «гр» is an ordinary word.
        is_ours = match and (match["year"] or match["series"] == "рх" or match["gap"] == "-")
        return bool(match and match["series"] and is_ours)

    def take_item(self, noun: Noun, *, is_first: bool) -> Reference | None:
        cursor, start = self.cursor, self.cursor.at
        has_sign = bool(cursor.take(SIGN))
        cursor.take(_FILLER)
        figure = None if has_sign else self.sees_figure()
        # «рах. 13,19» is a list, and in «дог. 17 500 грн» the 17 may be either.
        may_be_number = is_first and figure and re.fullmatch(r"\d+(?:,\d\d| \d{3}.*)", figure)
        if (figure and not may_be_number) or not (reference := self.take_number(noun, has_sign)):
            cursor.at = start
            return None
        cursor.take(_CLOSING_QUOTE)
        is_year = not has_sign and not is_first and _YEAR.fullmatch(reference.written)
        return replace(reference, is_certain=not (" " in (figure or "") or is_year))

    def sees_figure(self) -> str | None:
        """The date, month, quantity or sum that stands here, as written."""
        cursor, start = self.cursor, self.cursor.at
        is_figure = (
            take_date(cursor, paid_date=self.paid_date)
            or (not cursor.sees(_SLASHED) and take_months(cursor, paid_date=self.paid_date))
            or cursor.take(_QUANTITY)
            or self.take_sum() is not None
        )
        written, cursor.at = cursor.text[start : cursor.at].strip(), start
        return written if is_figure else None

    def take_number(self, noun: Noun, has_sign: bool) -> Reference | None:
        cursor = self.cursor
        ours = cursor.sees(_DOCUMENT) if self.sees_own_series() else None
        # A contract may be «КР-2025/17», but six digits after the year are a document's.
        if ours and (noun is not Noun.CONTRACT or (ours["year"] and len(ours["sequence"]) == 6)):
            cursor.at = ours.end()
            noun = noun if noun in (Noun.ACT, Noun.OTHER) else Noun.INVOICE
            return Reference(noun, ours[0], document=_document_number(ours))
        is_word = cursor.sees(words.JOINING_WORD) or self.sees_noun()
        if is_word and not (has_sign and cursor.sees(_NUMBER)):
            return None
        prefix = cursor.take(_SPACED_PREFIX) if has_sign else None
        if not (number := cursor.take(_NUMBER)):
            return None
        written = f"{prefix[0] if prefix else ''}{number[0]}"
        parts = _SEQUENCE_AND_YEAR.fullmatch(written) or _DOCUMENT.fullmatch(written)
        is_document = parts and noun is not Noun.CONTRACT
        document = _document_number(parts) if parts and is_document else None
        return Reference(noun, written, self.longer_readings(written), document)

    def longer_readings(self, written: str) -> tuple[str, ...]:
        """A word or two after a number may belong to it. The cursor stays before them."""
        cursor, start, readings = self.cursor, self.cursor.at, [written]
        while len(readings) < 3 and not (
            cursor.sees(words.JOINING_WORD)
            or cursor.sees(words.ELECTRICITY)
            or self.sees_noun()
            or self.sees_figure()
        ):
            if not (word := cursor.take(_NEXT_WORD)):
                break
            readings.append(f"{readings[-1]} {word[0]}")
        cursor.at = start
        return tuple(readings[1:])

    def take_unnamed_number(self) -> bool:
        """One of our series speaks for itself. Any other number is only a hint."""
        cursor, start = self.cursor, self.cursor.at
        if code := cursor.sees(_BARE_CODE):
            self.purpose.party_codes.append(code[1])
        has_sign = bool(cursor.take(SIGN))
        if not (reference := self.take_number(Noun.NONE, has_sign)):
            cursor.at = start
            return False
        reference = replace(
            reference,
            dated=take_date(cursor, paid_date=self.paid_date),
            is_certain=reference.noun is not Noun.NONE,
        )
        is_telling = len(reference.written) > 3 and not _YEAR.fullmatch(reference.written)
        if has_sign or is_telling or reference.is_certain:
            self.purpose.mentions.append(reference)
        return True


def _document_number(match: re.Match[str]) -> DocumentNumber:
    parts = {name: text or "" for name, text in match.groupdict().items()}
    year, sequence = (parts[name].replace("о", "0") for name in ("year", "sequence"))
    return DocumentNumber(parts.get("series", "").upper(), year and f"20{year[-2:]}", int(sequence))
