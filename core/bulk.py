"""Many rows at once, through PostgreSQL's binary COPY."""

from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

import orjson
import psycopg
from django.db import DEFAULT_DB_ALIAS, connection, models
from psycopg.pq import Format
from psycopg.types.json import set_json_dumps, set_json_loads

Row = TypeVar("Row", bound=models.Model)


def insert_values(
    model: type[models.Model], names: Sequence[str], rows: Sequence[Sequence[object]]
) -> None:
    """Plain values, for rows that nothing needs as models. `names` are the fields' columns."""
    if not rows:
        return
    with connection.cursor() as cursor, connection.wrap_database_errors:
        set_json_dumps(dump_json, cursor.cursor)
        columns = ", ".join(map(connection.ops.quote_name, names))
        with cursor.copy(f"COPY {model._meta.db_table} ({columns}) FROM STDIN BINARY") as copy:
            copy.set_types([_column_types(model)[name] for name in names])
            for row in rows:
                copy.write_row(row)


def insert_all(rows: Sequence[models.Model]) -> None:
    """Like `bulk_create`, and several times faster.

    Rows get their ids in order. They may point at rows inserted before them or with them.
    """
    if not rows:
        return
    model = type(rows[0])
    assign_ids(rows)
    adopt_ids(rows)
    names = list(_column_types(model))
    insert_values(model, names, [[values[name] for name in names] for values in map(vars, rows)])
    for row in rows:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def update_all(rows: Sequence[models.Model], names: Collection[str]) -> None:
    """Like `bulk_update`, without its CASE branch for every row."""
    if not rows:
        return
    table, key = rows[0]._meta.db_table, rows[0]._meta.pk.attname
    assignments = ", ".join(f'"{name}" = changes."{name}"' for name in names)
    changes = [{name: values[name] for name in (key, *names)} for values in map(vars, rows)]
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {assignments}"
            f" FROM json_populate_recordset(NULL::{table}, %s) AS changes"
            f" WHERE {table}.{key} = changes.{key} AND {table}.{key} = ANY(%s::bigint[])",
            [dump_json(changes).decode(), _as_array(change[key] for change in changes)],
        )


def read_all(rows: "models.QuerySet[Row]") -> list[Row]:
    """Like `list`, in binary, which halves the cost of hourly series. For whole rows only."""
    model, names = rows.model, list(_column_types(rows.model))
    connection.ensure_connection()
    binary = psycopg.Cursor(connection.connection)  # Django's own cursor speaks only text.
    binary.format = Format.BINARY
    set_json_loads(orjson.loads, binary)
    wrap = connection.make_debug_cursor if connection.queries_logged else connection.make_cursor
    with wrap(binary) as cursor:  # type: ignore[arg-type]
        cursor.execute(*rows.query.sql_with_params())
        return [model.from_db(DEFAULT_DB_ALIAS, names, values) for values in cursor.fetchall()]


def take_ids(model: type[models.Model], count: int) -> list[int]:
    """Lets other rows point at new ones before those are stored."""
    if not count:
        return []
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT array_agg(nextval(sequence)) FROM generate_series(1, %s),"
            " CAST(pg_get_serial_sequence(%s, 'id') AS regclass) AS sequence",
            [count, model._meta.db_table],
        )
        return sorted(cursor.fetchone()[0])


def assign_ids(rows: Sequence[models.Model]) -> None:
    if new := [row for row in rows if vars(row).get("id", 0) is None]:
        for row, new_id in zip(new, take_ids(type(new[0]), len(new)), strict=True):
            vars(row)["id"] = new_id


def adopt_ids(rows: Sequence[models.Model]) -> None:
    """A link to a row that had no id when it was made takes that row's id now."""
    for field in rows[0]._meta.concrete_fields if rows else ():
        if isinstance(field, models.ForeignKey):
            for row in rows:
                if vars(row)[field.attname] is None and field.is_cached(row):
                    related = field.get_cached_value(row)
                    vars(row)[field.attname] = related and related.pk


def dump_json(value: object) -> bytes:
    return orjson.dumps(value, default=Decimal.__str__, option=orjson.OPT_SERIALIZE_NUMPY)


@cache
def _column_types(model: type[models.Model]) -> dict[str, str]:
    fields = model._meta.concrete_fields
    return {each.attname: str(each.db_type(connection)).partition("(")[0] for each in fields}


def _as_array(ids: Iterable[int]) -> str:
    return f"{{{','.join(map(str, ids))}}}"


class Ids(models.Expression):
    """For `__in`: one array, where Django would prepare and send a parameter for each id."""

    def __init__(self, ids: Iterable[int]) -> None:
        super().__init__(models.BigIntegerField())
        self._array = _as_array(ids)

    def as_sql(self, compiler: object, connection: object) -> tuple[str, tuple[str]]:
        return "(SELECT unnest(%s::bigint[]))", (self._array,)


class Keys(models.Expression):
    """The same for texts."""

    def __init__(self, keys: Iterable[str]) -> None:
        super().__init__(models.TextField())
        self._keys = list(keys)

    def as_sql(self, compiler: object, connection: object) -> tuple[str, tuple[Any]]:
        return "(SELECT unnest(%s::text[]))", (self._keys,)
