"""PostgreSQL features that the ORM lacks: fast bulk writes, named locks, append-only tables."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from operator import attrgetter
from typing import Any

import orjson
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
def sole_session(name: str) -> Iterator[bool]:
    """Whether this connection got the named lock, which it then keeps across transactions."""
    key = zlib.crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (is_ours,) = cursor.fetchone()
        try:
            yield is_ours
        finally:
            if is_ours:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


def prefer_indexes() -> None:
    """For a transaction that reaches rows by id, and may grow a table that was nearly empty.

    PostgreSQL keeps the plans of its triggers and key checks, and one chosen for a small table
    would read the whole of it again for every new row.
    """
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")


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
            row.__dict__["id"] = new_id


def _copy(
    table: str, fields: Sequence["models.Field[Any, Any]"], rows: Sequence[models.Model]
) -> None:
    columns = [_column(field, rows) for field in fields]
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {table} ({_columns(fields)}) FROM STDIN") as copy,
    ):
        for values in zip(*columns, strict=True):
            copy.write_row(values)


def _columns(fields: Sequence["models.Field[Any, Any]"]) -> str:
    return ", ".join(f'"{field.column}"' for field in fields)


def _column(field: "models.Field[Any, Any]", rows: Sequence[models.Model]) -> list[object]:
    if isinstance(field, models.ForeignKey):
        _adopt_ids(field, rows)
    values = list(map(attrgetter(field.attname), rows))
    if isinstance(field, models.JSONField):
        return [orjson.dumps(value, default=_decimal_as_text).decode() for value in values]
    return values


def _decimal_as_text(value: object) -> str:
    if not isinstance(value, Decimal):
        raise TypeError(f"{type(value).__name__} cannot be stored as JSON")
    return str(value)


def _adopt_ids(link: "models.ForeignKey[Any, Any]", rows: Sequence[models.Model]) -> None:
    """Takes the ids of related rows that had none when they were linked."""
    name, column = link.name, link.attname
    for row in rows:
        if row.__dict__[column] is None and (related := row._state.fields_cache.get(name)):
            row.__dict__[column] = related.pk
