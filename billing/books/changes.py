"""Stores what the books changed in rows that they read, and nothing else."""

from collections.abc import Iterable, Sequence

from django.db.models import Model

from core.bulk import adopt_ids, insert_all, update_all


class Changes:
    """A JSON value counts as changed when it is replaced, not when it is altered in place."""

    def __init__(self, as_read: Iterable[Model]) -> None:
        self._as_read = {(type(row), row.pk): vars(row).copy() for row in as_read}

    def save(self, rows: Sequence[Model]) -> None:
        """The rows are of one model. Any that they link to must have its id."""
        if not rows:
            return
        adopt_ids(rows)
        model = type(rows[0])
        columns = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
        new: list[Model] = []
        altered: list[Model] = []
        names: set[str] = set()
        for row in rows:
            if (pk := row.pk) is None:
                new.append(row)
                continue
            now, before = vars(row), self._as_read.get((model, pk))
            # A row that the batch did not open with is stored whole.
            if changed := [n for n in columns if before is None or now[n] != before[n]]:
                altered.append(row)
                names.update(changed)
        update_all(altered, names)
        insert_all(new)
