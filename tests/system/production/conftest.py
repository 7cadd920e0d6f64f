import os
import secrets
import subprocess
import sys

import pytest

from portal.ops.runtime.home import SOURCE_ROOT


@pytest.fixture
def production(tmp_path):
    """The environment of a sound installation. The https address alone makes it production."""
    return os.environ | {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "DJANGO_ALLOW_ASYNC_UNSAFE": "",
        "PYTHONPATH": str(SOURCE_ROOT),
        "KABINET_HOME": str(tmp_path / "home"),
        "SITE_URL": "https://cabinet.example",
        "SECRET_KEY": secrets.token_urlsafe(50),
        "EMAIL_URL": "consolemail://",
        "DEFAULT_FROM_EMAIL": "billing@supplier.example",
    }


@pytest.fixture
def python(production, tmp_path):
    def python(*arguments):
        options = {"env": production, "cwd": tmp_path, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, *arguments], timeout=180, **options)

    return python


@pytest.fixture
def kabinet(python):
    return lambda *arguments: python(SOURCE_ROOT / "manage.py", *arguments)
