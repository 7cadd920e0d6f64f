import signal
from argparse import ArgumentParser
from contextlib import ExitStack, suppress
from io import StringIO
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connections

from portal.management.base import KabinetCommand
from portal.ops.runtime import services
from portal.ops.runtime.postgres import Postgres
from portal.ops.runtime.redis import Redis
from portal.ops.runtime.server import Server
from portal.ops.runtime.supervisor import STOP_SIGNALS, Supervisor, sole_supervisor


class Command(KabinetCommand):
    help = "Runs the whole portal on PORT until Ctrl-C: web server, task worker and scheduler."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load the invented demo data")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")

    def handle(self, *args: Any, demo: bool, host: str, **options: Any) -> None:
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            self.serve(demo=demo, host=host)

    def serve(self, *, demo: bool, host: str) -> None:
        home = settings.KABINET_HOME
        with ExitStack() as stack:
            stack.enter_context(sole_supervisor(home))
            listener = stack.enter_context(services.listen(host, settings.PORT))
            servers = [stack.enter_context(server.running()) for server in list_private_servers()]
            call_command("init")
            logins = self.load_demo() if demo else ""
            connections.close_all()

            programs = [services.web(listener), services.worker(), services.beat()]
            supervisor = stack.enter_context(Supervisor(programs, servers=servers, home=home))
            supervisor.run(until=lambda: services.answers(listener))
            self.stdout.write(f"Kabinet is running at {settings.SITE_URL}/\n{logins}")
            self.stdout.flush()
            self.stderr.write(f"Its data is in {home}. Ctrl-C stops it.", style_func=str)
            supervisor.run()

    def load_demo(self) -> str:
        """Return the demo's logins. A home with real books refuses it, and is served as it is."""
        logins = StringIO()
        try:
            call_command("demo", stdout=logins)
        except CommandError as refusal:
            self.stderr.write(f"Serving without the demo. {refusal}", style_func=str)
        return logins.getvalue()


def list_private_servers() -> list[Server]:
    replaced_by = {Postgres: settings.DATABASE_URL, Redis: settings.REDIS_URL}
    return [server(settings.KABINET_HOME) for server, url in replaced_by.items() if not url]
