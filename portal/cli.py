"""The `kabinet` command: Django's management commands, with the database that they need."""

import gc
import io
import os
import signal
import sys
from contextlib import ExitStack

import django
from django.conf import settings
from django.core.management import execute_from_command_line, get_commands
from django.db import InterfaceError, OperationalError, connections

from portal.ops.production.checks import demo_data, refuse, unsafe_settings
from portal.ops.runtime import StartupError
from portal.ops.runtime.postgres import Postgres
from portal.ops.upgrades import require_connection, require_tables

NEED_NO_DATABASE = {"check", "diffsettings", "findstatic", "spectacular"}
ONLY_TELL = {"help", "version", "--version"}
NEED_NO_TABLES = {
    "dbshell",
    "init",
    "makemigrations",
    "migrate",
    "restore",
    "serve",
    "showmigrations",
    "sqlmigrate",
}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    write_utf8()
    try:
        run(sys.argv)
        sys.stdout.flush()
    except StartupError as error:
        sys.exit(str(error))
    except (InterfaceError, OperationalError) as error:
        cause = str(error).partition("\n")[0]
        sys.exit(
            f"The database failed before the command finished: {cause}\n"
            "What was committed is kept. Run the command again when the database is back."
        )
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)


def write_utf8() -> None:
    """Whatever the locale: messages are in Ukrainian, and exports are UTF-8 by their format."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")


def run(argv: list[str]) -> None:
    command = argv[1] if len(argv) > 1 else "help"
    asks_for_help = not {"-h", "--help"}.isdisjoint(argv)
    if command not in NEED_NO_DATABASE | ONLY_TELL and not asks_for_help:
        refuse(unsafe_settings())
    django.setup()
    gc.freeze()  # What was imported stays, so searches for garbage can skip it.
    with ExitStack() as stack:
        if command in get_commands().keys() - NEED_NO_DATABASE and not asks_for_help:
            if not settings.DATABASE_URL:
                stack.enter_context(Postgres(settings.KABINET_HOME).running())
            stack.callback(connections.close_all)
            if command not in NEED_NO_TABLES:
                require_tables()
            elif command != "makemigrations":
                require_connection()
            if command != "dbshell":
                refuse(demo_data())
        execute_from_command_line(argv)
