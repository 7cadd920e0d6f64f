"""The product's settings in a throw-away home, cut off from any real server."""

import atexit
import os
import shutil
import tempfile

for variable in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SITE_URL", "PORT", "ALLOWED_HOSTS"):
    os.environ.pop(variable, None)
for variable in [name for name in os.environ if name.startswith(("TURBOSMS_", "SMS_", "SEAL_"))]:
    del os.environ[variable]
for variable in (
    "FEEDS",
    "PRIVAT_TOKEN",
    "VCHASNO_TOKEN",
    "KABINET_ENV",
    "STORAGE_URL",
    "METRICS_TOKEN",
    "ALERT_EMAILS",
):
    os.environ.pop(variable, None)
os.environ["VCHASNO_URL"] = (
    "nowhere"  # No address, so a test that sets only a token reaches nothing.
)
os.environ["KABINET_HOME"] = tempfile.mkdtemp(prefix="kabinet-test-")
atexit.register(shutil.rmtree, os.environ["KABINET_HOME"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
