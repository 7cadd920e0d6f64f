"""Stored files in an S3-compatible bucket. Browsers get them through Kabinet, never by link."""

from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from s3transfer.exceptions import RetriesExceededError, S3DownloadFailedError
from storages.backends.s3 import S3Storage
from urllib3.exceptions import HTTPError

from core.storage import naming_faults

CLIENT = Config(
    defaults_mode="standard",  # "auto" would ask the metadata service for the region
    connect_timeout=5,
    read_timeout=30,
    # Not every compatible server knows Amazon's newer checksums.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


def _failing_as_a_disk() -> Any:
    """Each layer under boto has errors of its own."""
    return naming_faults(
        BotoCoreError,
        ClientError,
        Boto3Error,
        RetriesExceededError,
        S3DownloadFailedError,
        HTTPError,
    )


class Bucket(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return super().get_default_settings() | {
            "client_config": CLIENT,
            "session_profile": None,  # a profile would take the place of the given keys
            "file_overwrite": False,
            "max_memory_size": 8 * 2**20,  # a larger download is spooled to a temporary file
        }

    def probe(self) -> None:
        self.listdir("healthz")  # Unlike a missing file, a missing bucket fails this.

    @_failing_as_a_disk()
    def _open(self, name: str, mode: str = "rb") -> Any:
        stored = super()._open(name, mode)
        stored.seek(0)  # It downloads at first use, and that may fail too.
        return stored

    _save = _failing_as_a_disk()(S3Storage._save)
    delete = _failing_as_a_disk()(S3Storage.delete)
    exists = _failing_as_a_disk()(S3Storage.exists)
    listdir = _failing_as_a_disk()(S3Storage.listdir)
