"""Many rows at once, through PostgreSQL's binary COPY."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from functools import cache
from operator import attrgetter, itemgetter
from typing import Any, ClassVar, Self, TypeVar

import orjson
import psycopg
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, models
from psycopg.pq import Format
from psycopg.types.json import set_json_dumps, set_json_loads

Row = TypeVar("Row", bound=models.Model)


@dataclass(slots=True, eq=False)
class PlainRow:
    """A table's row as plain values. A subclass starts with a field for each column of `model`."""

    model: ClassVar[type[models.Model]]

    as_read: tuple[Any, ...] | None = field(default=None, kw_only=True, repr=False)

    @classmethod
    def read(cls, rows: "models.QuerySet[Any]") -> list[Self]:
        found = fetch_values(rows, *cls._columns())
        return [cls(*values, as_read=values) for values in found]

    @classmethod
    def of(cls, row: models.Model) -> Self:
        values = attrgetter(*cls._columns())(row)
        return cls(*values, as_read=values)

    @classmethod
    def store(cls, rows: Sequence[Self]) -> None:
        """Inserts new rows, and updates whatever differs from how a row was read.

        A JSON value differs when it has been replaced, not when it was altered in place.
        """
        names, key = cls._columns(), cls.model._meta.pk.attname
        values = attrgetter(*names)
        altered, changed = [], {key}
        for row in rows:
            if row.as_read and (now := values(row)) != row.as_read:
                altered.append(row)
                changed.update(n for n, a, b in zip(names, now, row.as_read, strict=True) if a != b)
        _update(cls.model, [{name: getattr(row, name) for name in changed} for row in altered])
        new = [row for row in rows if not row.as_read]
        for row, new_id in zip(new, take_ids(cls.model, len(new)), strict=True):
            setattr(row, key, new_id)
        insert_values(cls.model, names, list(map(values, new)))

    @classmethod
    @cache
    def _columns(cls) -> tuple[str, ...]:
        columns = _column_types(cls.model)
        names = tuple(each.name for each in fields(cls) if not each.kw_only)[: len(columns)]
        if set(names) != columns.keys():
            raise TypeError(f"{cls.__name__} must start with the columns of {cls.model.__name__}")
        return names


def insert_values(
    model: type[models.Model], names: Sequence[str], rows: Sequence[tuple[object, ...]]
) -> None:
    """`names` are the columns that `rows` give. The others take their fields' defaults."""
    if not rows:
        return
    rest = [f for f in model._meta.concrete_fields if f.attname not in names and not f.primary_key]
    names = [*names, *(each.attname for each in rest)]
    defaults = tuple(each.get_default() for each in rest)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        set_json_dumps(dump_json, cursor.cursor)
        columns = ", ".join(map(connection.ops.quote_name, names))
        with cursor.copy(f"COPY {model._meta.db_table} ({columns}) FROM STDIN BINARY") as copy:
            copy.set_types([_column_types(model)[name] for name in names])
            for row in rows:
                copy.write_row(row + defaults)


def insert_all(rows: Sequence[models.Model]) -> None:
    """Like `bulk_create`, and several times faster.

    Rows get their ids in order. They may point at rows inserted before them or with them.
    """
    if not rows:
        return
    model = type(rows[0])
    assign_ids(rows)
    _adopt_ids(rows)
    names = list(_column_types(model))
    insert_values(model, names, list(map(itemgetter(*names), map(vars, rows))))
    for row in rows:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def update_all(rows: Sequence[models.Model], names: Collection[str]) -> None:
    """Like `bulk_update`, without its CASE branch for every row."""
    if rows:
        names = (rows[0]._meta.pk.attname, *names)
        _update(type(rows[0]), [{name: vars(row)[name] for name in names} for row in rows])


def read_all(rows: "models.QuerySet[Row]") -> list[Row]:
    """Like `list`, in binary, which halves the cost of hourly series. For whole rows only."""
    model, names = rows.model, list(_column_types(rows.model))
    return [model.from_db(DEFAULT_DB_ALIAS, names, values) for values in fetch_values(rows, *names)]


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


def _adopt_ids(rows: Sequence[models.Model]) -> None:
    """A link to a row that had no id when it was made takes that row's id now."""
    for link in rows[0]._meta.concrete_fields:
        if isinstance(link, models.ForeignKey):
            for row in rows:
                if vars(row)[link.attname] is None and link.is_cached(row):
                    related = link.get_cached_value(row)
                    vars(row)[link.attname] = related and related.pk


def fetch_values(rows: "models.QuerySet[Any]", *names: str) -> list[tuple[Any, ...]]:
    """Like `values_list`, in binary."""
    try:
        query = rows.values_list(*names).query.sql_with_params()
    except EmptyResultSet:  # such as `month__in=[]`
        return []
    connection.ensure_connection()
    binary = psycopg.Cursor(connection.connection)  # Django's own cursor speaks only text.
    binary.format = Format.BINARY
    set_json_loads(orjson.loads, binary)
    wrap = connection.make_debug_cursor if connection.queries_logged else connection.make_cursor
    with wrap(binary) as cursor:  # type: ignore[arg-type]
        cursor.execute(*query)
        return list(cursor.fetchall())


def _update(model: type[models.Model], changes: Sequence[dict[str, Any]]) -> None:
    """All of `changes` have the same columns, the primary key among them."""
    if not changes:
        return
    table, key = model._meta.db_table, model._meta.pk.attname
    assignments = ", ".join(f'"{name}" = changes."{name}"' for name in changes[0] if name != key)
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {assignments}"
            f" FROM json_populate_recordset(NULL::{table}, %s) AS changes"
            f" WHERE {table}.{key} = changes.{key} AND {table}.{key} = ANY(%s::bigint[])",
            [dump_json(changes).decode(), _as_array(change[key] for change in changes)],
        )


def dump_json(value: object) -> bytes:
    return orjson.dumps(value, default=Decimal.__str__, option=orjson.OPT_SERIALIZE_NUMPY)


@cache
def _column_types(model: type[models.Model]) -> dict[str, str]:
    columns = model._meta.concrete_fields
    return {each.attname: str(each.db_type(connection)).partition("(")[0] for each in columns}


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
