"""What is wrong with an offer's document, and where in its text."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

Path = tuple[str | int, ...]
MAX_SYNTAX_FLAWS = 10

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*'''
    r"""|[\[\]{}=,\n]|[^\s\[\]{}=,#"']+""",
    re.DOTALL,
)
# The parser's time and memory grow as the square of a key's parts.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){32}""")
_OPENING_QUOTES = re.compile(r"(\"{3}|'{3})\n?|[\"']")
_SYNTAX_PLACE = re.compile(r"at line (\d+), column (\d+)")
_REPEATED = "це поле або розділ уже є вище"
_UNCLOSED = "не закрито лапки"
_SYNTAX_CAUSES = {
    "Cannot": _REPEATED,
    "Duplicate": _REPEATED,
    "Illegal character '\\n'": _UNCLOSED,
    "Unterminated string": _UNCLOSED,
    "Expected \"'": _UNCLOSED,
    "Expected '='": "після назви поля має стояти «=»; назви пишуть латиницею",
    "Expected ']": "не закрито квадратну дужку",
    "Expected newline": "зайве після значення; дробову частину відділяють крапкою",
    "Unclosed array": "у списку бракує коми або дужки «]»",
    "Unclosed inline": "бракує коми або дужки «}»",
    "Invalid value": 'значення немає або його не розпізнано; текст беруть у прямі лапки "…"',
    "Invalid initial": "тут має бути назва поля; дробову частину відділяють крапкою",
    "Invalid date": "такої дати немає",
    "Unescaped": "зворотну скісну риску в тексті подвоюють",
}


@dataclass(frozen=True)
class OfferError:
    cause: str
    path: Path = ()
    position: int | None = None  # in a formula, from 0
    line: int = 0  # in the document, from 1; 0 is the document as a whole
    column: int = 1

    @property
    def message(self) -> str:
        """Everything but the line."""
        field = ".".join(str(p + 1 if isinstance(p, int) else p) for p in self.path)
        if self.position is not None:
            field += f", символ {self.position + 1}"
        place = field or (f"символ {self.column}" if self.line else "")
        return f"{place}: {self.cause}" if place else self.cause

    def __str__(self) -> str:
        return f"Рядок {self.line}, {self.message}" if self.line else self.message


class InvalidOfferError(ValueError):
    def __init__(self, flaws: Iterable[OfferError]) -> None:
        self.flaws = list(flaws)
        self.problems = [str(flaw) for flaw in self.flaws]
        super().__init__("\n".join(self.problems))


def read_toml(source: str) -> dict[str, Any]:
    """The parser stops at a bad line, so each is blanked in turn to find the next."""
    if key := _LONG_KEY.search(source):
        line = source.count("\n", 0, key.start()) + 1
        raise InvalidOfferError(
            [OfferError("у назві поля забагато частин через крапку", line=line)]
        )
    lines = source.split("\n")
    flaws: list[OfferError] = []
    while len(flaws) < MAX_SYNTAX_FLAWS:
        try:
            document = tomllib.loads("\n".join(lines), parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            flaw = _syntax_flaw(str(error), lines)
        except (ValueError, ArithmeticError, RecursionError):
            raise InvalidOfferError(
                [OfferError("завелике число або забагато вкладених дужок")]
            ) from None
        else:
            if not flaws:
                return document
            break
        if flaws and flaw.cause == _REPEATED:  # It may only follow from a blanked heading.
            break
        flaws.append(flaw)
        bad, lines[flaw.line - 1] = lines[flaw.line - 1], ""
        if not bad.strip() or re.search(r"\"{3}|'{3}|[\[{,]\s*$", bad):
            break  # A value of several lines: what follows cannot be judged without its start.
    raise InvalidOfferError(dict.fromkeys(flaws))


def _syntax_flaw(message: str, lines: list[str]) -> OfferError:
    causes = (cause for start, cause in _SYNTAX_CAUSES.items() if message.startswith(start))
    cause = next(causes, "запис не відповідає формату TOML")
    if place := _SYNTAX_PLACE.search(message):
        return OfferError(cause, line=int(place[1]), column=int(place[2]))
    return OfferError(cause, line=len(lines), column=len(lines[-1]) + 1)


def located(flaws: Iterable[OfferError], source: str) -> list[OfferError]:
    """In the order of the text, which is valid TOML. A missing field points at its section."""
    offsets: dict[Path, int] = {}
    for path, offset in _Scanner().scan(source):
        for length in range(1, len(path) + 1):
            offsets.setdefault(path[:length], offset)

    def locate(flaw: OfferError) -> OfferError:
        outwards = (flaw.path[:length] for length in range(len(flaw.path), 0, -1))
        offset = next((offsets[path] for path in outwards if path in offsets), None)
        if offset is None:
            return flaw
        if flaw.position is not None and (quotes := _OPENING_QUOTES.match(source, offset)):
            rest = source[quotes.end() :]
            offset = len(source) - len(rest.lstrip()) + flaw.position
        line, column = source.count("\n", 0, offset) + 1, offset - source.rfind("\n", 0, offset)
        return replace(flaw, line=line, column=column)

    return sorted(map(locate, dict.fromkeys(flaws)), key=lambda flaw: (flaw.line, flaw.column))


class _Scanner:
    """Where each section and value starts, which `tomllib` does not tell."""

    def scan(self, source: str) -> Iterator[tuple[Path, int]]:
        self._tokens = (token for token in _TOKEN.finditer(source) if token[0][0] != "#")
        section: Path = ()
        repeats: dict[Path, int] = {}
        for token in self._tokens:
            if token[0] == "[":
                first = next(self._tokens)
                section = self._key(first, until="]")
                if first[0] == "[":
                    repeats[section] = repeats.get(section, -1) + 1
                    section = (*section, repeats[section])
                yield section, token.start()
            elif token[0] not in ("\n", "]"):
                yield from self._value(section + self._key(token), next(self._tokens))

    def _key(self, token: re.Match[str], until: str = "=") -> Path:
        parts: list[str] = []
        while token[0] != until:
            parts += token[0].strip("[\"'").split(".")
            token = next(self._tokens)
        return tuple(filter(None, parts))

    def _value(self, path: Path, first: re.Match[str]) -> Iterator[tuple[Path, int]]:
        yield path, first.start()
        closing = {"[": "]", "{": "}"}.get(first[0])
        index = 0
        while closing and (token := next(self._tokens))[0] != closing:
            if token[0] in (",", "\n"):
                index += token[0] == ","
            elif closing == "]":
                yield from self._value((*path, index), token)
            else:
                yield from self._value(path + self._key(token), next(self._tokens))
