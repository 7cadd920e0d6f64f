"""The folder of stored files, when there is no bucket."""

from pathlib import PurePosixPath
from typing import IO, Any
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class Folder(FileSystemStorage):
    """A file gets its name only once it is whole, so a full disk leaves no stump behind."""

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
