from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from portal.ops.backup import BackupError, archive, database
from portal.ops.backup.archive import DUMP, FILES, Manifest
from portal.ops.upgrades import upgrade_lock


def restore(path: Path) -> Manifest:
    """The database comes last and in one transaction, so until then the target stays empty."""
    with archive.reading(path) as (source, manifest), upgrade_lock():
        _refuse_newer(manifest)
        if connection.introspection.table_names():
            raise BackupError(
                "The database is not empty. Restore into a new KABINET_HOME or a new database, "
                "before running init there."
            )
        _fill(source, sorted(manifest.files.keys() - _already_stored(manifest)))
    return manifest


def _refuse_newer(manifest: Manifest) -> None:
    known = {".".join(key) for key in MigrationLoader(None).disk_migrations}
    if unknown := sorted(set(manifest.migrations) - known):
        raise BackupError(
            f"The backup comes from a newer Kabinet: migration {unknown[0]} is unknown here. "
            "Upgrade first."
        )


def _already_stored(manifest: Manifest) -> set[str]:
    """A restore that was killed leaves some of the backup's own files. No other may be there."""
    names = set()
    for name in _walk(""):
        with default_storage.open(name) as file:
            if archive.hash_stream(file) != manifest.files.get(name):
                raise BackupError(f"The file storage is not empty: it holds {name}.")
        names.add(name)
    return names


def _walk(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files)
    for name in folders:
        yield from _walk(f"{folder}{name}/")


def _fill(source: ZipFile, names: list[str]) -> None:
    begun = []
    try:
        for name in names:
            begun.append(name)
            with source.open(FILES + name) as member:
                default_storage.save(name, File(member))
        with source.open(DUMP) as dump:
            database.load(dump)
    except BaseException:
        with suppress(OSError):  # The first fault is the one to tell. A repeat accepts these files.
            for name in begun:
                default_storage.delete(name)
        raise
