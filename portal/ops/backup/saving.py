from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import FileField

from core.database import snapshot
from portal.ops.backup import archive, database
from portal.ops.backup.archive import DUMP, FILES, Manifest


def back_up(path: Path, *, now: datetime) -> Manifest:
    """A file is stored before its row and never changes, so the snapshot's list of them holds."""
    with archive.writing(path) as target:
        with snapshot():
            applied = MigrationRecorder(connection).applied_migrations()
            names = sorted(set(_stored_names()))
            with database.dumping() as stream:
                dump = archive.add(target, DUMP, stream)
        files, missing = {}, []
        for name in names:
            try:
                source = default_storage.open(name)
            except FileNotFoundError:  # One lost file is no reason to have no backup.
                missing.append(name)
                continue
            with source:
                files[name] = archive.add(target, FILES + name, source)
        manifest = Manifest(
            made_at=now.isoformat(timespec="seconds"),
            migrations=sorted(".".join(key) for key in applied),
            dump=dump,
            files=files,
            missing=missing,
        )
        archive.add_manifest(target, manifest)
    return manifest


def _stored_names() -> Iterator[str]:
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            if isinstance(field, FileField):
                yield from filter(None, model._base_manager.values_list(field.name, flat=True))
