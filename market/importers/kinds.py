"""What a kind of file is, and the one way in which any of them is imported."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction

from core.database import lock
from market.importers.options import NO_OPTIONS, ImportOptions
from market.operations import Tally
from tables.columns import Column
from tables.problems import Problem
from tables.records import Record, read_records
from tables.source import File, Source, open_source
from tables.writing import Value

Rows = Iterable[Sequence[Value]]


@dataclass(frozen=True)
class Extras:
    """A kind's last few columns, for rare cases. An export has them only when they are in use."""

    count: int = 0
    in_use: Callable[[], bool] = bool


@dataclass(frozen=True)
class Export:
    name: str
    title: str
    headings: Sequence[str]
    rows: Callable[[], Rows]
    extras: Extras = Extras()
    text: Callable[[], str] | None = None  # a TOML document in place of the table
    # By a file's suffix, where that is more than the table. Each gives its warnings.
    writers: Mapping[str, Callable[[IO[bytes]], Sequence[str]]] = field(default_factory=dict)

    def table(self) -> tuple[Sequence[str], Rows]:
        width = len(self.headings) - (0 if self.extras.in_use() else self.extras.count)
        return self.headings[:width], (row[:width] for row in self.rows())


@dataclass(frozen=True)
class Layout:
    """Somebody else's way to lay out a kind. `read` gives records in the kind's own columns."""

    title: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Iterator[Record]]


@dataclass(frozen=True)
class AskingLayout:
    """A layout that leaves something unsaid, such as the site or the year."""

    title: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, ImportOptions], Iterator[Record]]


@dataclass(frozen=True)
class Kind:
    """`store` complains to the source of whatever it refuses; `unit` is what its tally counts.

    `read` stands in for the common reader of a file in the kind's own columns. `mapped` is the
    one of its layouts whose columns staff name themselves. A kind with `own_lock` writes only its
    own table, so no other import and no payment waits for it.
    """

    name: str
    title: str
    columns: Sequence[Column]
    store: Callable[[Source, Iterator[Record]], Tally]
    rows: Callable[[], Rows]
    unit: str
    layouts: Sequence[Layout | AskingLayout] = ()
    extras: Extras = Extras()
    text: Callable[[], str] | None = None
    read: Callable[[Source], Iterator[Record]] | None = None
    mapped: AskingLayout | None = None
    own_lock: bool = False

    @property
    def export(self) -> Export:
        headings = [column.name for column in self.columns]
        return Export(self.name, self.title, headings, self.rows, self.extras, self.text)


@dataclass(frozen=True)
class Report:
    file: str
    kind: Kind
    layout: Layout | AskingLayout | None
    tally: Tally
    warnings: Sequence[Problem]
    sample: Sequence[Sequence[str]] = ()
    has_doubts: bool = False

    def __str__(self) -> str:
        what = f"{self.kind.title} ({self.layout.title})" if self.layout else self.kind.title
        return (
            f"{self.file}: {what}. {self.kind.unit}: нових {self.tally.new}, "
            f"змінених {self.tally.changed}, без змін {self.tally.unchanged}."
        )


@transaction.atomic
def import_file(
    kind: Kind, file: File, *, name: str = "", options: ImportOptions = NO_OPTIONS
) -> Report:
    """Stores the whole of a path or an upload, or raises `FileRefused` and stores nothing.

    The refusal is an `OptionsNeeded` when all that the file lacks is some of the `options`.
    """
    # Two copies of one file, loaded at once, must not both count as new. Kinds that reach the
    # books share one lock with the recording of payments, so that they cannot deadlock.
    lock(f"import:{kind.name}" if kind.own_lock else "import")
    with open_source(file, name=name) as source:
        chosen = kind.mapped if options.columns is not None else None
        layout = chosen or next((each for each in kind.layouts if each.recognises(source)), None)
        if kind.text and not layout:
            source.refuse("потрібен текстовий файл TOML із полями code і title")
        source.layout = layout.title if layout else ""
        if isinstance(layout, AskingLayout):
            records = layout.read(source, options)
        else:
            read = layout.read if layout else kind.read
            records = read(source) if read else read_records(source, kind.columns)
        tally = kind.store(source, records)
    if tally == Tally() and not source.has_other_rows:
        source.warn("у файлі немає рядків із даними")
    return Report(
        source.name, kind, layout, tally, source.warnings, source.sample, source.has_doubts
    )


@contextmanager
def complaints(source: Source, line: int, column: str = "", /, **columns: str) -> Iterator[None]:
    """Turns an operation's refusal into complaints about a row.

    A field's error goes to the column of that name unless `columns` says otherwise, and an
    error of no field goes to `column`.
    """
    try:
        yield
    except ValidationError as error:
        for name, errors in error.update_error_dict({}).items():
            blamed = column if name == NON_FIELD_ERRORS else columns.get(name, name)
            for message in ValidationError(errors).messages:
                source.complain(message, line=line, column=blamed)


def agrees(source: Source, columns: Sequence[Column], first: Record, record: Record) -> bool:
    """Whether two records about one thing say the same. Complains where they do not."""
    for column, before, after in zip(columns, first[1:], record[1:], strict=False):
        if before != after:
            cause = f"суперечить рядку {source.row(first[0])}, де вказано інше значення"
            source.complain(cause, line=record[0], column=column.name)
    return first[1 : len(columns) + 1] == record[1 : len(columns) + 1]
