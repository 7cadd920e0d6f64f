"""What a purpose can hold."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from billing.books.numbering import format_number


class Noun(Enum):
    """What the words before a number call it."""

    CONTRACT = auto()
    INVOICE = auto()
    ACT = auto()
    OTHER = auto()  # an annex, a waybill, a letter: its number is never one of ours
    NONE = auto()


class DocumentNumber(NamedTuple):
    """The series and the year are empty where the payer left them out."""

    series: str
    year: str
    sequence: int

    @property
    def whole(self) -> str | None:
        is_whole = self.series and self.year
        return format_number(f"{self.series}-{self.year}", self.sequence) if is_whole else None


@dataclass(frozen=True)
class Reference:
    """A number, with what the purpose says about it."""

    noun: Noun
    written: str
    longer: tuple[str, ...] = ()  # with the words after it, which may be a part of it: «15/25 Е»
    document: DocumentNumber | None = None  # if it can be read as one of our documents' numbers
    dated: date | None = None
    is_certain: bool = True  # An uncertain one is looked for among the payer's own only.

    @property
    def readings(self) -> tuple[str, ...]:
        """The longest first."""
        return (*reversed(self.longer), self.written)


Mention = Reference | date | Decimal  # a date stands for its month, and a decimal is a sum


@dataclass
class Purpose:
    mentions: list[Mention] = field(default_factory=list)  # in the order written
    party_codes: list[str] = field(default_factory=list)
    on_behalf_of: str = ""  # the name in «за ТОВ «Млин»»
    other_subject: str = ""  # what the money is plainly for, if not for our services
    speaks_of_electricity: bool = False

    @property
    def references(self) -> list[Reference]:
        return [each for each in self.mentions if isinstance(each, Reference)]

    @property
    def months(self) -> list[date]:
        return sorted({each for each in self.mentions if isinstance(each, date)})

    @property
    def documents(self) -> list[str]:
        """The whole numbers."""
        return [r.document.whole for r in self.references if r.document and r.document.whole]
