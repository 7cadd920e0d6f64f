"""Settings that take more than a line to work out. Imported before Django is set up."""

from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from environ import Env

from portal.runtime import StartupError


def is_production(env: Env) -> bool:
    """Whoever serves over HTTPS means it, unless they say otherwise."""
    name = env.str("KABINET_ENV", "")
    if name not in {"", "production", "development"}:
        raise StartupError(f"KABINET_ENV must be production or development, not {name!r}.")
    return name == "production" if name else env.str("SITE_URL", "").startswith("https://")


def file_storage(env: Env) -> dict[str, Any]:
    if not env.str("STORAGE_URL", ""):
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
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
        "BACKEND": "portal.production.s3.Bucket",
        "OPTIONS": {
            "bucket_name": url.netloc,
            "location": url.path.strip("/"),
            "access_key": key,
            "secret_key": secret,
            "endpoint_url": env.str("AWS_ENDPOINT_URL", "") or None,
            "region_name": env.str("AWS_REGION", "") or "us-east-1",
        },
    }
