"""Stored files in an S3-compatible bucket. Browsers get them through Kabinet, never by link."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage

CLIENT = Config(
    defaults_mode="standard",  # "auto" would ask the metadata service for the region
    connect_timeout=5,
    read_timeout=30,
    # Not every compatible server knows Amazon's newer checksums.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


@contextmanager
def _failing_as_a_disk() -> Iterator[None]:
    """So that callers need to know only one kind of storage fault."""
    try:
        yield
    except (BotoCoreError, ClientError) as error:
        raise OSError(f"The file storage failed: {error}") from error


class Bucket(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return super().get_default_settings() | {
            "client_config": CLIENT,
            "session_profile": None,  # a profile would take the place of the given keys
            "file_overwrite": False,
            "max_memory_size": 8 * 2**20,  # a larger download is spooled to a temporary file
        }

    @_failing_as_a_disk()
    def _open(self, name: str, mode: str = "rb") -> Any:
        stored = super()._open(name, mode)
        stored.seek(0)  # It downloads at first use, and that may fail too.
        return stored

    _save = _failing_as_a_disk()(S3Storage._save)
    delete = _failing_as_a_disk()(S3Storage.delete)
    exists = _failing_as_a_disk()(S3Storage.exists)
    listdir = _failing_as_a_disk()(S3Storage.listdir)
