"""The `kabinet` command: Django's management commands, with the database that they need."""

import gc
import os
import signal
import sys
from contextlib import ExitStack

import django
from django.conf import settings
from django.core.management import execute_from_command_line, get_commands
from django.db import InterfaceError, OperationalError, connection, connections

from portal.runtime import StartupError
from portal.runtime.postgres import Postgres
from portal.schema import pending_migrations

NEED_NO_DATABASE = {"check", "collectstatic", "diffsettings", "findstatic", "spectacular"}
NEED_NO_TABLES = {
    "dbshell",
    "init",
    "makemigrations",
    "migrate",
    "serve",
    "showmigrations",
    "sqlmigrate",
}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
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


def run(argv: list[str]) -> None:
    set_up_django()
    command = argv[1] if len(argv) > 1 else "help"
    asks_for_help = not {"-h", "--help"}.isdisjoint(argv)
    with ExitStack() as stack:
        if command in get_commands().keys() - NEED_NO_DATABASE and not asks_for_help:
            if not settings.DATABASE_URL:
                stack.enter_context(Postgres(settings.KABINET_HOME).running())
            stack.callback(connections.close_all)
            if command not in NEED_NO_TABLES:
                require_tables()
            elif command != "makemigrations":
                require_connection()
        execute_from_command_line(argv)


def set_up_django() -> None:
    """Imports make objects that live for ever, so looking for garbage among them is wasted time."""
    gc.disable()
    django.setup()
    gc.freeze()
    gc.enable()


def require_connection() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise StartupError(f"Cannot connect to the database: {error}") from error


def require_tables() -> None:
    require_connection()
    if pending_migrations():
        place = "at DATABASE_URL" if settings.DATABASE_URL else f"in {settings.KABINET_HOME}"
        raise StartupError(
            f"The database {place} is new or out of date: run init first "
            "(`./run manage init` or `kabinet init`)."
        )
