"""Tariffs and profiles are found by their operator's exact name, so spellings are matched."""

from collections.abc import Sequence

from django.db.models import Model

from tables.cells import fold
from tables.problems import quoted
from tables.source import Source


def list_known_operators(model: type[Model]) -> set[str]:
    return set(model._default_manager.values_list("operator", flat=True).distinct()) - {""}


class Operators:
    """Spells a file's operators as the first of `expected` that has them does, or as `stored`.

    One that is in none of the `expected`, if any are given, gets a warning.
    """

    def __init__(
        self, source: Source, *, stored: set[str], expected: Sequence[set[str]] = ()
    ) -> None:
        self._source, self._stored, self._expected = source, stored, expected
        self._names = {"": ""}

    def name(self, written: str, *, line: int) -> str:
        if written not in self._names:
            self._names[written] = self._match(written, line)
        return self._names[written]

    def _match(self, written: str, line: int) -> str:
        for names in self._expected:
            if found := self._among(names, written, line):
                return found
        if self._expected:
            cause = f"оператора {quoted(written)} немає ні в об’єктах, ні в тарифах"
            self._source.warn(f"{cause}; перевірте назву", line=line)
        name = self._among(self._stored, written, line) or written
        self._stored.add(name)
        return name

    def _among(self, names: set[str], written: str, line: int) -> str:
        if written in names:
            return written
        alike = sorted(name for name in names if fold(name) == fold(written))
        if len(alike) > 1:
            cause = f"назва {quoted(written)} схожа на кілька: {', '.join(map(quoted, alike))}"
            self._source.complain(cause, line=line, column="operator")
        elif alike:
            self._source.warn(f"{quoted(written)} прочитано як {quoted(alike[0])}", line=line)
        return alike[0] if alike else ""
