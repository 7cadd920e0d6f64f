"""Stored files in an S3-compatible bucket. Browsers get them through Kabinet, never by link."""

from typing import Any

from botocore.config import Config
from storages.backends.s3 import S3Storage

CLIENT = Config(
    defaults_mode="standard",  # "auto" would ask the metadata service for the region
    connect_timeout=5,
    read_timeout=30,
    # Not every compatible server knows Amazon's newer checksums.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


class Bucket(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return super().get_default_settings() | {
            "client_config": CLIENT,
            "session_profile": None,  # a profile would take the place of the given keys
            "file_overwrite": False,
            "max_memory_size": 8 * 2**20,  # a larger download is spooled to a temporary file
        }
