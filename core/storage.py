"""How stored files fail, and their folder when there is no bucket."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryFile
from typing import IO, Any
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class StorageError(OSError):
    """The storage is out of order. That says nothing of the files in it."""


class LostFileError(FileNotFoundError):
    """The storage works, and has no such file."""


@contextmanager
def naming_faults(*kinds: type[Exception]) -> Iterator[None]:
    """So that callers know the same two faults of any storage."""
    faults: tuple[type[Exception], ...] = (OSError, *kinds)
    try:
        yield
    except (StorageError, LostFileError):
        raise
    except FileNotFoundError as error:
        raise LostFileError(str(error)) from error
    except faults as error:
        raise StorageError(f"The file storage failed: {type(error).__name__}: {error}") from error


class Folder(FileSystemStorage):
    """A file gets its name only once it is whole, so a full disk leaves no stump behind."""

    @naming_faults()
    def probe(self) -> None:
        Path(self.location).mkdir(mode=0o700, parents=True, exist_ok=True)
        with TemporaryFile(dir=self.location, buffering=0) as file:
            file.write(b"?")

    @naming_faults()
    def open(self, name: str, mode: str = "rb") -> "File[Any]":
        return super().open(name, mode)

    @naming_faults()
    def save(self, name: str | None, content: IO[Any], max_length: int | None = None) -> str:
        name = name or content.name
        draft = str(PurePosixPath(name).with_name(f"{uuid4().hex}.part"))
        try:
            super().save(draft, content)
            return super().save(name, _Written(None, self.path(draft)), max_length)
        finally:
            self.delete(draft)


class _Written(File):
    """Django moves such a file rather than copy it."""

    def temporary_file_path(self) -> str | None:
        return self.name
