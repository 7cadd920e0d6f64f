"""The gate that the web server, a worker and beat pass before they take work."""

import sys
from typing import Any

from django.conf import settings
from django.db import connections

from portal.ops.production.checks import demo_data, refuse, unsafe_settings
from portal.ops.runtime import StartupError
from portal.ops.upgrades import require_tables


def exit_unless_fit(**_: Any) -> None:
    """Exits rather than raises, since Celery only logs what a signal's receiver raises."""
    if not settings.IS_PRODUCTION:
        return
    try:
        refuse(unsafe_settings())
        require_tables()
        refuse(demo_data())
    except StartupError as error:
        # Celery may have taken over sys.stderr by now.
        print(error, file=sys.__stderr__, flush=True)
        sys.exit(1)
    finally:
        connections.close_all()  # forked children must not share it
