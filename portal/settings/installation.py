"""Where this installation lives, and whether it is a real one. The other settings build on it."""

import environ

from portal.ops.runtime import StartupError
from portal.ops.runtime.home import find_home

env = environ.Env()


def listed(name: str) -> list[str]:
    """A variable's values, which have commas between them."""
    return [value for each in env.str(name, "").split(",") if (value := each.strip())]


KABINET_HOME = find_home()
DEBUG = env.bool("DEBUG", False)
PORT = env.str("PORT", "") or "8000"
SITE_URL = (env.str("SITE_URL", "") or f"http://127.0.0.1:{PORT}").rstrip("/")

# Whoever serves over HTTPS means it, unless they say otherwise.
_MODE = env.str("KABINET_ENV", "") or (
    "production" if SITE_URL.startswith("https://") else "development"
)
if _MODE not in {"production", "development"}:
    raise StartupError(f"KABINET_ENV must be production or development, not {_MODE!r}.")
IS_PRODUCTION = _MODE == "production"  # portal.ops.production.checks lists what it insists on
