"""A profile is found by its operator's exact name, so a file's spelling is matched to ours."""

from contracts.models import Site
from market.models import Profile, Rate
from tables.cells import fold
from tables.problems import quoted
from tables.source import Source


class Operators:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._names: dict[str, str] = {}
        # The sites' spelling comes first: bills look profiles up by it.
        self._known: list[set[str]] = [
            set(Site.objects.values_list("operator", flat=True).distinct()),
            set(Rate.objects.exclude(operator="").values_list("operator", flat=True).distinct()),
        ]
        self._unconfirmed = set(Profile.objects.values_list("operator", flat=True).distinct())

    def name(self, written: str, *, line: int) -> str:
        if written not in self._names:
            self._names[written] = self._match(written, line)
        return self._names[written]

    def _match(self, written: str, line: int) -> str:
        for names in self._known:
            if found := self._among(names, written, line):
                return found
        cause = f"оператора {quoted(written)} немає ні в об’єктах, ні в тарифах; перевірте назву"
        self._source.warn(cause, line=line)
        name = self._among(self._unconfirmed, written, line) or written
        self._unconfirmed.add(name)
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
