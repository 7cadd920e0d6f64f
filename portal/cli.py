"""The `kabinet` command: Django's management commands, with the database they need."""

import os
import sys
from contextlib import nullcontext

from django.core.management import execute_from_command_line

from portal.runtime.home import find_home
from portal.runtime.postgres import Postgres


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    with nullcontext() if os.environ.get("DATABASE_URL") else Postgres(find_home()).running():
        execute_from_command_line(sys.argv)
