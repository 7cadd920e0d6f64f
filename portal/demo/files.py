import csv
from collections.abc import Iterable, Sequence
from io import BytesIO, StringIO

from market.importers.kinds import import_file
from portal.kinds import IMPORTS


def feed(kind: str, headings: str, rows: Iterable[Sequence[object]]) -> None:
    """Writes the rows as a CSV file and imports it, as staff would."""
    if not (rows := list(rows)):
        return
    text = StringIO()
    csv.writer(text).writerows([headings.split(), *rows])
    import_file(IMPORTS[kind], BytesIO(text.getvalue().encode()), name=f"demo-{kind}.csv")
