"""Shortcuts through the ORM, for the models that a close handles by the hundred thousand."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any, Self

from django.db import models
from django.db.models.base import ModelState
from django.db.models.signals import class_prepared
from django.dispatch import receiver


@dataclass(frozen=True)
class _Blueprint:
    defaults: dict[str, object]  # with a place for every field
    factories: dict[str, Callable[[], object]]
    links: dict[str, str]  # a foreign key's name → its column's
    names: frozenset[str]


@cache
def _blueprint(model: type[models.Model]) -> _Blueprint:
    fields = model._meta.concrete_fields
    factories = {f.attname: f.default for f in fields if f.has_default() and callable(f.default)}
    defaults = {f.attname: None if f.attname in factories else f.get_default() for f in fields}
    links = {field.name: field.attname for field in fields if field.is_relation}
    return _Blueprint(defaults | {"_state": None}, factories, links, frozenset({*defaults, *links}))


class QuickModel(models.Model):
    """Builds an instance several times faster, by skipping descriptors and the init signals."""

    class Meta:
        abstract = True

    def __init__(self, *args: Any, **fields: Any) -> None:
        blueprint = _blueprint(type(self))
        if args or not blueprint.names.issuperset(fields):
            super().__init__(*args, **fields)
            return
        values = self.__dict__ = blueprint.defaults.copy()  # Copying a dict is nearly free.
        state = values["_state"] = ModelState()
        related_rows = state.fields_cache = {}
        for name, make in blueprint.factories.items():
            if name not in fields:
                values[name] = make()
        for name, column in blueprint.links.items():
            if name in fields:
                related = related_rows[name] = fields.pop(name)
                values[column] = None if related is None else related.pk
        values.update(fields)

    @classmethod
    def from_db(
        cls, db: str | None, field_names: Collection[str], values: Collection[Any], **_: Any
    ) -> Self:
        row, state = cls.__new__(cls), ModelState()
        state.adding, state.db = False, db
        row.__dict__ = dict(zip(field_names, values, strict=True), _state=state)
        return row


@receiver(class_prepared)
def _shorten_pk(sender: type[models.Model], **_: object) -> None:
    """Django's own `pk` looks the field up anew, in Python, every time it is read."""
    if issubclass(sender, QuickModel):
        read = attrgetter(sender._meta.pk.attname)
        sender.pk = property(read, vars(models.Model)["pk"].fset)


class Ids(models.Expression):
    """For `__in`: one array, where Django would prepare and send a parameter for each id."""

    def __init__(self, ids: Iterable[int]) -> None:
        super().__init__(models.BigIntegerField())
        self._array = f"{{{','.join(map(str, ids))}}}"

    def as_sql(self, compiler: object, connection: object) -> tuple[str, tuple[str]]:
        return "(SELECT unnest(%s::bigint[]))", (self._array,)


class Keys(models.Expression):
    """The same for texts."""

    def __init__(self, keys: Iterable[str]) -> None:
        super().__init__(models.TextField())
        self._keys = list(keys)

    def as_sql(self, compiler: object, connection: object) -> tuple[str, tuple[Any]]:
        return "(SELECT unnest(%s::text[]))", (self._keys,)
