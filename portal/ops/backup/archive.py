"""The archive: a ZIP of a database dump, the stored files, and a manifest of their hashes."""

import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile

from portal.ops.backup import BackupError

FORMAT = "kabinet-backup-1"
MANIFEST, DUMP, FILES = "manifest.json", "database.dump", "files/"
CHUNK = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Manifest:
    format: str = FORMAT
    made_at: str
    migrations: list[str]
    dump: str  # its SHA-256
    files: dict[str, str]  # SHA-256 by name in the storage
    missing: list[str]  # named by the database, but gone from the storage

    def hashes(self) -> dict[str, str]:
        return {DUMP: self.dump} | {FILES + name: sha256 for name, sha256 in self.files.items()}


@contextmanager
def writing(path: Path) -> Iterator[ZipFile]:
    """Private, and written aside: `path` is either the whole archive or what it was before."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            with ZipFile(file, "w") as archive:  # Dumps and PDFs are compressed already.
                yield archive
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def add(archive: ZipFile, name: str, source: IO[bytes]) -> str:
    """Gives the SHA-256 of what it added."""
    digest = hashlib.sha256()
    with archive.open(name, "w", force_zip64=True) as member:
        while chunk := source.read(CHUNK):
            digest.update(chunk)
            member.write(chunk)
    return digest.hexdigest()


def add_manifest(archive: ZipFile, manifest: Manifest) -> None:
    archive.writestr(MANIFEST, json.dumps(asdict(manifest), indent=1))


def hash_stream(source: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := source.read(CHUNK):
        digest.update(chunk)
    return digest.hexdigest()


@contextmanager
def reading(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Reads every byte and checks it against the manifest before it gives anything."""
    try:
        archive = ZipFile(path)
    except BadZipFile:
        raise BackupError(f"{path} is not a Kabinet backup, or is cut short.") from None
    with archive:
        manifest = _read_manifest(archive)
        for name, sha256 in manifest.hashes().items():
            if not {"", ".", ".."}.isdisjoint(name.replace("\\", "/").split("/")):
                raise BackupError(f"{path} names a file outside the storage: {name!r}.")
            if not _is_intact(archive, name, sha256):
                raise BackupError(f"{path} is damaged: {name} is missing or has changed.")
        yield archive, manifest


def _read_manifest(archive: ZipFile) -> Manifest:
    try:
        manifest = Manifest(**json.loads(archive.read(MANIFEST)))
        manifest.hashes()
    except (AttributeError, BadZipFile, KeyError, TypeError, ValueError, zlib.error):
        raise BackupError(
            f"{archive.filename} is not a Kabinet backup, or its manifest is damaged."
        ) from None
    if manifest.format != FORMAT:
        raise BackupError(f"{archive.filename} has an unknown format: {manifest.format!r}.")
    return manifest


def _is_intact(archive: ZipFile, name: str, sha256: str) -> bool:
    try:
        with archive.open(name) as member:
            return hash_stream(member) == sha256
    except (BadZipFile, EOFError, KeyError, zlib.error):
        return False
