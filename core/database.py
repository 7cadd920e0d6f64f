"""PostgreSQL features that the ORM lacks: fast bulk writes, named locks, append-only tables."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import orjson
import pgtrigger
import psycopg
from django.db import DEFAULT_DB_ALIAS, connection, models, transaction
from psycopg.pq import Format
from psycopg.types.json import set_json_loads

from core.copying import adopt_ids, as_copy_text, as_json, column_of

Row = TypeVar("Row", bound=models.Model)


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
def session_lock(name: str) -> Iterator[None]:
    """Waits for a named lock, and holds it across transactions until the block ends."""
    key = zlib.crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [key])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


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


@contextmanager
def indexed_transaction() -> Iterator[None]:
    """A transaction that reaches rows by id, and may grow a table that was nearly empty.

    PostgreSQL keeps the plans of its triggers and key checks, and one chosen for a small table
    would read the whole of it again for every new row. An outer transaction gets its usual
    planner back, once the checks that this one deferred are done.
    """
    is_nested = connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
        yield
        if is_nested and not transaction.get_rollback():
            cursor.execute(
                "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED;"
                " SET LOCAL enable_seqscan TO DEFAULT; SET LOCAL jit TO DEFAULT"
            )


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees one moment of the database, whatever others commit meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if is_outermost:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def read_all(rows: "models.QuerySet[Row]") -> list[Row]:
    """Like `list`, in PostgreSQL's binary format, which halves the cost of hourly series.

    For whole rows of one model: no deferred fields, annotations or related rows.
    """
    model, names = rows.model, [field.attname for field in rows.model._meta.concrete_fields]
    connection.ensure_connection()
    binary = psycopg.Cursor(connection.connection)
    binary.format = Format.BINARY
    set_json_loads(orjson.loads, binary)
    with connection._prepare_cursor(binary) as cursor:  # type: ignore[attr-defined]
        cursor.execute(*rows.query.sql_with_params())
        return [model.from_db(DEFAULT_DB_ALIAS, names, values) for values in cursor.fetchall()]


def insert_all(rows: Sequence[models.Model]) -> None:
    """Like `bulk_create`, through COPY, which is several times faster.

    Rows get their ids in order. They may point at rows inserted before them or with them.
    """
    if not rows:
        return
    meta = rows[0]._meta
    assign_ids(rows)
    adopt_ids(rows)
    columns = ", ".join(f'"{field.column}"' for field in meta.concrete_fields)
    text = as_copy_text(meta.concrete_fields, rows)
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {meta.db_table} ({columns}) FROM STDIN") as copy,
    ):
        copy.write(text)
    for row in rows:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def update_all(rows: Sequence[models.Model], field_names: Collection[str]) -> None:
    """Like `bulk_update`, without its CASE branch for every row."""
    if not rows:
        return
    meta = rows[0]._meta
    changed = [field for field in meta.concrete_fields if field.attname in field_names]
    assignments = ", ".join(f'"{field.column}" = changes."{field.column}"' for field in changed)
    table, key, fields = meta.db_table, meta.pk.column, [meta.pk, *changed]
    names, columns = [f.column for f in fields], [column_of(f, rows) for f in fields]
    changes = [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {assignments}"
            f" FROM json_populate_recordset(NULL::{table}, %s) AS changes"
            f" WHERE {table}.{key} = changes.{key} AND {table}.{key} = ANY(%s)",
            [as_json(changes).decode(), columns[0]],
        )


def assign_ids(rows: Sequence[models.Model]) -> None:
    """Lets other rows point at these, and be stored, before they are."""
    if not (new := [row for row in rows if row.__dict__.get("id", 0) is None]):
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT array_agg(nextval(sequence)) FROM generate_series(1, %s),"
            " CAST(pg_get_serial_sequence(%s, 'id') AS regclass) AS sequence",
            [len(new), new[0]._meta.db_table],
        )
        for row, new_id in zip(new, sorted(cursor.fetchone()[0]), strict=True):
            row.__dict__["id"] = new_id
