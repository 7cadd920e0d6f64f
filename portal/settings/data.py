"""The database and the stored files."""

import sys
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from portal.ops.runtime import StartupError
from portal.ops.runtime.postgres import Postgres
from portal.settings.installation import KABINET_HOME, env


def _file_storage() -> dict[str, Any]:
    if not env.str("STORAGE_URL", ""):
        return {"BACKEND": "core.storage.Folder"}
    url = urlsplit(env.str("STORAGE_URL"))
    if url.scheme != "s3" or not url.netloc or {"@", ":"} & set(url.netloc):
        raise StartupError("STORAGE_URL must look like s3://bucket or s3://bucket/prefix.")
    # Without both, boto would go looking for credentials, down to the cloud's metadata service.
    key, secret = env.str("AWS_ACCESS_KEY_ID", ""), env.str("AWS_SECRET_ACCESS_KEY", "")
    if not (key and secret):
        raise StartupError("STORAGE_URL needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.")
    if not (find_spec("storages") and find_spec("boto3")):
        raise StartupError("STORAGE_URL needs the extra `s3`: install kabinet[s3].")
    return {
        "BACKEND": "portal.ops.production.s3.Bucket",
        "OPTIONS": {
            "bucket_name": url.netloc,
            "location": url.path.strip("/"),
            "access_key": key,
            "secret_key": secret,
            "endpoint_url": env.str("AWS_ENDPOINT_URL", "") or None,
            "region_name": env.str("AWS_REGION", "") or "us-east-1",
        },
    }


DATABASE_URL = env.str("DATABASE_URL", "")
DATABASES = {
    "default": env.db_url_config(DATABASE_URL or Postgres(KABINET_HOME).url())
    | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# In PostgreSQL, so that every web process sees the same rate limits, even while Redis is down.
# Past 300 rows Django drops the expired ones, and then one live row in CULL_FREQUENCY. Live rows
# are lockouts and used one-time codes, so that share is nil.
_KEPT_UNTIL_EXPIRY = {
    "BACKEND": "django.core.cache.backends.db.DatabaseCache",
    "OPTIONS": {"CULL_FREQUENCY": sys.maxsize},
}
CACHES = {
    "default": _KEPT_UNTIL_EXPIRY | {"LOCATION": "cache"},
    "alerts": _KEPT_UNTIL_EXPIRY | {"LOCATION": "alerts"},  # which of them were sent
}

MEDIA_ROOT = KABINET_HOME / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
STORAGES = {
    "default": _file_storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
