"""What is wrong with a file, in words for the person who made it."""

from collections.abc import Sequence
from dataclasses import dataclass


class BadValue(ValueError):
    """One value cannot be read. The message is the cause; whoever catches it knows the place."""


class Unreadable(Exception):
    """The file cannot be read any further."""

    def __init__(self, cause: str, *, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


@dataclass(frozen=True)
class Problem:
    file: str
    cause: str
    sheet: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [
            self.file,
            self.sheet and f"аркуш «{self.sheet}»",
            f"рядок {self.row}" if self.row else "",
            self.column and f"стовпець «{self.column}»",
        ]
        return f"{', '.join(filter(None, place))}: {self.cause}"


class FileRefused(Exception):
    """Nothing of the file may be stored. `more` says that reading stopped at these problems."""

    def __init__(self, problems: Sequence[Problem], *, more: bool = False) -> None:
        self.problems = list(problems)
        self.more = more
        lines = [str(problem) for problem in problems]
        if more:
            lines.append("Показано лише перші помилки.")
        super().__init__("\n".join(lines))


def quoted(value: object) -> str:
    """A value as a message shows it: short, on one line and harmless to a terminal."""
    shown = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    shown = "".join(char if char.isprintable() else " " for char in shown[:61]).strip()
    return f"«{shown[:60]}…»" if len(shown) > 60 else f"«{shown}»"
