"""PostgreSQL features that the ORM lacks: fast bulk writes, named locks, append-only tables."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

import pgtrigger
from django.db import connection, models, transaction


def append_only(*, mutable: Sequence[str] = ()) -> list[pgtrigger.Trigger]:
    """Triggers under which rows can be added but, `mutable` fields aside, never changed."""
    changed = pgtrigger.AnyChange(exclude=list(mutable)) if mutable else None
    return [
        pgtrigger.Protect(name="no_update", operation=pgtrigger.Update, condition=changed),
        pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
    ]


def lock(name: str, *, shared: bool = False) -> None:
    """Waits for a named lock, and holds it until the transaction ends."""
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [zlib.crc32(name.encode())])


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees one moment of the database, whatever others commit meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if is_outermost:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def insert_all(rows: Sequence[models.Model]) -> None:
    """Like `bulk_create`, through COPY, which is several times faster.

    Rows get their ids in order. They may point at rows inserted before them or with them.
    """
    if not rows:
        return
    meta = rows[0]._meta
    _assign_ids([row for row in rows if row.pk is None], meta.db_table)
    _copy(meta.db_table, meta.concrete_fields, rows)
    for row in rows:
        row._state.adding, row._state.db = False, connection.alias


def update_all(rows: Sequence[models.Model], field_names: Sequence[str]) -> None:
    """Like `bulk_update`, without its CASE branch for every row. Needs a transaction."""
    if not rows:
        return
    meta = rows[0]._meta
    changed = [field for field in meta.concrete_fields if field.name in field_names]
    assignments = ", ".join(f'"{field.column}" = changes."{field.column}"' for field in changed)
    table, key, fields = meta.db_table, meta.pk.column, [meta.pk, *changed]
    with connection.cursor() as cursor:
        cursor.execute(
            f"CREATE TEMP TABLE changes AS SELECT {_columns(fields)} FROM {table} LIMIT 0"
        )
        _copy("changes", fields, rows)
        cursor.execute(
            f"UPDATE {table} SET {assignments} FROM changes"
            f" WHERE {table}.{key} = changes.{key} AND {table}.{key} = ANY(%s)",
            [[row.pk for row in rows]],
        )
        cursor.execute("DROP TABLE changes")


def _assign_ids(rows: Sequence[models.Model], table: str) -> None:
    if not rows:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(sequence) FROM CAST(pg_get_serial_sequence(%s, 'id') AS regclass)"
            " AS sequence, generate_series(1, %s) ORDER BY 1",
            [table, len(rows)],
        )
        for row, (new_id,) in zip(rows, cursor.fetchall(), strict=True):
            row.pk = new_id


def _copy(
    table: str, fields: Sequence["models.Field[Any, Any]"], rows: Sequence[models.Model]
) -> None:
    readers = [_reader(field) for field in fields]
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {table} ({_columns(fields)}) FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row([read(row) for read in readers])


def _columns(fields: Sequence["models.Field[Any, Any]"]) -> str:
    return ", ".join(f'"{field.column}"' for field in fields)


def _reader(field: "models.Field[Any, Any]") -> Callable[[models.Model], object]:
    read = attrgetter(field.attname)
    if isinstance(field, models.JSONField):
        encode = (field.encoder or json.JSONEncoder)(ensure_ascii=False).encode
        return lambda row: encode(read(row))
    if isinstance(field, models.ForeignKey):
        return lambda row: read(row) or _adopt_id(row, field)
    return read


def _adopt_id(row: models.Model, link: "models.ForeignKey[Any, Any]") -> object:
    """Takes the id of a related row that had none when it was linked."""
    related = link.get_cached_value(row, default=None)
    if related is None:
        return None
    setattr(row, link.name, related)
    return related.pk
