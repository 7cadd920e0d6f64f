"""Two shortcuts through the ORM, for the models that a close handles by the hundred thousand."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from django.db import models
from django.db.models.base import ModelState


@dataclass(frozen=True)
class _Blueprint:
    constants: dict[str, object]
    factories: dict[str, Callable[[], object]]
    links: dict[str, str]  # a foreign key's name → its column's
    names: frozenset[str]


@cache
def _blueprint(model: type[models.Model]) -> _Blueprint:
    fields = model._meta.concrete_fields
    factories = {f.attname: f.default for f in fields if f.has_default() and callable(f.default)}
    constants = {f.attname: f.get_default() for f in fields if f.attname not in factories}
    links = {field.name: field.attname for field in fields if field.is_relation}
    return _Blueprint(constants, factories, links, frozenset({*constants, *factories, *links}))


class QuickModel(models.Model):
    """Builds an instance several times faster, by skipping descriptors and the init signals."""

    class Meta:
        abstract = True

    def __init__(self, *args: Any, **fields: Any) -> None:
        blueprint = _blueprint(type(self))
        if args or not blueprint.names.issuperset(fields):
            super().__init__(*args, **fields)
            return
        values, state = self.__dict__, ModelState()
        values.update(blueprint.constants, _state=state)
        for name, make in blueprint.factories.items():
            if name not in fields:
                values[name] = make()
        for name in blueprint.links.keys() & fields.keys():
            related = state.fields_cache[name] = fields.pop(name)
            values[blueprint.links[name]] = None if related is None else related.pk
        values.update(fields)

    @classmethod
    def from_db(
        cls, db: str | None, field_names: Collection[str], values: Collection[Any], **_: Any
    ) -> Self:
        row, state = cls.__new__(cls), ModelState()
        state.adding, state.db = False, db
        row.__dict__.update(zip(field_names, values, strict=True), _state=state)
        return row


class Ids(models.Expression):
    """For `__in`: one array, where Django would prepare and send a parameter for each id."""

    def __init__(self, ids: Iterable[int]) -> None:
        super().__init__(models.BigIntegerField())
        self._array = f"{{{','.join(map(str, ids))}}}"

    def as_sql(self, compiler: object, connection: object) -> tuple[str, tuple[str]]:
        return "(SELECT unnest(%s::bigint[]))", (self._array,)
