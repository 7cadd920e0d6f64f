"""KABINET_HOME: the folder that holds everything one installation stores."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from portal.ops.runtime import StartupError

SOURCE_ROOT = Path(__file__).resolve().parents[3]


def find_home() -> Path:
    if chosen := os.environ.get("KABINET_HOME"):
        return Path(chosen).expanduser().resolve()
    if (SOURCE_ROOT / "manage.py").exists():
        return SOURCE_ROOT / ".kabinet"
    import platformdirs

    return platformdirs.user_data_path("kabinet")


def make_private_folder(folder: Path) -> None:
    """Create a folder that only this user can enter, or check that the existing one is such."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.geteuid():
        raise StartupError(
            f"{folder} belongs to another user (uid {status.st_uid}). "
            "Run the command as that user, or set KABINET_HOME to a folder of your own."
        )
    if status.st_mode & 0o077:
        folder.chmod(0o700)


def secret_key(home: Path) -> str:
    """The home's key, generated at first use."""
    path = home / "secret-key"
    if not path.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=home) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            # A link appears whole and never replaces, so racing commands agree on one key.
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
