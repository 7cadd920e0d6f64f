"""Model rows in the text format of PostgreSQL's COPY, a column at a time for speed."""

from collections.abc import Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

import orjson
from django.db import models

NULL = rb"\N"


def as_copy_text(fields: Sequence["models.Field[Any, Any]"], rows: Sequence[models.Model]) -> bytes:
    columns = [_as_cells(field, column_of(field, rows)) for field in fields]
    return b"\n".join(map(b"\t".join, zip(*columns, strict=True))) + b"\n"


def column_of(field: "models.Field[Any, Any]", rows: Sequence[models.Model]) -> list[Any]:
    return list(map(itemgetter(field.attname), map(vars, rows)))


def adopt_ids(rows: Sequence[models.Model]) -> None:
    """A link to a row that had no id when it was made takes that row's id now."""
    fields = rows[0]._meta.concrete_fields if rows else ()
    for name, column in [(field.name, field.attname) for field in fields if field.is_relation]:
        for row in rows:
            if row.__dict__[column] is None and (related := row._state.fields_cache.get(name)):
                row.__dict__[column] = related.pk


def as_json(value: object) -> bytes:
    return orjson.dumps(value, default=Decimal.__str__, option=orjson.OPT_SERIALIZE_NUMPY)


def _as_cells(field: "models.Field[Any, Any]", values: list[Any]) -> list[bytes]:
    stored = field.target_field if isinstance(field, models.ForeignKey) else field
    if isinstance(stored, models.JSONField):
        return [as_json(value).replace(b"\\", b"\\\\") for value in values]
    if isinstance(stored, models.BinaryField):
        return [NULL if value is None else rb"\\x" + value.hex().encode() for value in values]
    if isinstance(stored, models.CharField | models.TextField | models.FileField):
        cells = {value: NULL if value is None else _escaped(str(value)) for value in set(values)}
        return [cells[value] for value in values]
    # Numbers, dates and truths read the same in JSON, which writes a whole column in one call.
    return as_json(values)[1:-1].replace(b'"', b"").replace(b"null", NULL).split(b",")


def _escaped(text: str) -> bytes:
    cell = text.encode().replace(b"\\", b"\\\\")
    return cell.replace(b"\t", rb"\t").replace(b"\n", rb"\n").replace(b"\r", rb"\r")
