import re
import unicodedata

from billing.payments.purposes.words import GLUED
from contracts.numbers import unify_letters


class Cursor:
    """A place in a purpose. The grammar moves it from left to right, a terminal at a time."""

    def __init__(self, text: str) -> None:
        plain = unicodedata.normalize("NFKC", text.replace("№", "#")).replace("#", "№")
        self.text = GLUED.sub(" ", " ".join(unify_letters(plain).split()))
        self.at = 0

    @property
    def is_at_end(self) -> bool:
        return self.at >= len(self.text)

    def sees(self, terminal: re.Pattern[str]) -> re.Match[str] | None:
        return terminal.match(self.text, self.at + self.text.startswith(" ", self.at))

    def take(self, terminal: re.Pattern[str]) -> re.Match[str] | None:
        if match := self.sees(terminal):
            self.at = match.end()
        return match
