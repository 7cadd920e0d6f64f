import signal
import socket
from functools import partial
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from portal.ops.runtime import StartupError, services
from portal.ops.runtime.home import SOURCE_ROOT
from portal.ops.runtime.postgres import Postgres
from portal.ops.runtime.supervisor import Program, Supervisor
from tests.support.waiting import wait_until, within


@pytest.fixture
def home(tmp_path):
    return tmp_path / "мій дім"


@pytest.fixture
def manage(start, home):
    return partial(start, SOURCE_ROOT / "manage.py", KABINET_HOME=home)


def finish(process):
    stdout, stderr = process.communicate(timeout=120)
    return process.returncode, stdout, stderr


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def get(port, path):
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}", timeout=60) as page:
        return page.status


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_reports_and_refusals_are_readable_in_an_ascii_locale(manage, tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    good, bad = tmp_path / "ставки.csv", tmp_path / "інші.csv"
    good.write_text("rate,valid_from,value\nvat,2025-01-01,20\n")
    bad.write_text("rate,valid_from\nvat,2025-01-01\n")
    finish(manage("init"))

    code, stdout, stderr = finish(
        manage("import_data", f"rates={good}", f"rates={bad}", **ascii_only)
    )

    assert code == 1
    assert "ставки.csv" in stdout
    assert "інші.csv, рядок 1: немає стовпця value" in stderr


def test_new_home_asks_for_init_which_can_run_twice_at_once(manage, home):
    code, stdout, stderr = finish(manage("clearsessions"))
    assert (code, stdout) == (1, "")
    assert "run init" in stderr
    assert "Traceback" not in stderr

    results = [finish(process) for process in [manage("init"), manage("init")]]

    assert [(code, stdout) for code, stdout, _ in results] == [(0, ""), (0, "")]
    assert finish(manage("clearsessions")) == (0, "", "")
    assert not Postgres(home).is_alive


def test_database_url_replaces_the_private_server(manage, home, tmp_path):
    code, _, stderr = finish(manage("init", DATABASE_URL=f"postgres:///absent?host={tmp_path}"))

    assert code == 1
    assert stderr.startswith("Cannot connect to the database")
    assert not Postgres(home).folder.exists()


def test_portal_starts_again_after_a_kill_and_stops_on_ctrl_c(manage):
    port = free_port()
    killed = manage("serve", PORT=port)
    assert f"http://127.0.0.1:{port}/" in killed.stdout.readline()
    assert "already running" in finish(manage("serve", PORT=free_port()))[2]
    orphans = psutil.Process(killed.pid).children(recursive=True)
    killed.kill()

    portal = manage("serve", PORT=port)
    assert f"http://127.0.0.1:{port}/" in portal.stdout.readline()
    assert get(port, "/healthz") == get(port, "/static/admin/css/base.css") == 200
    children = psutil.Process(portal.pid).children(recursive=True)
    assert {"portal.wsgi", "worker", "beat"} <= {
        word for child in psutil.Process(portal.pid).children() for word in arguments(child)
    }
    portal.send_signal(signal.SIGINT)

    assert finish(portal)[0] == 0
    wait_until(lambda: all(map(is_gone, orphans + children)))


def arguments(process):
    return [] if is_gone(process) else process.cmdline()


def test_busy_port_is_named(monkeypatch):
    monkeypatch.setattr(services, "PORT_WAIT_SECONDS", 0)
    with socket.create_server(("127.0.0.1", 0)) as other_program:
        port = other_program.getsockname()[1]
        with pytest.raises(StartupError, match=f"Port {port} is in use"):
            services.listen("127.0.0.1", str(port))


@pytest.mark.parametrize("port", ["http", "0", "70000"])
def test_nonsense_port_is_refused(port):
    with pytest.raises(StartupError, match="PORT must be a number"):
        services.listen("127.0.0.1", port)


def test_program_that_keeps_failing_ends_the_portal(tmp_path, capsys):
    program = Program("web", ["sh", "-c", "echo broken; exit 3"])

    with (
        pytest.raises(StartupError, match="web process keeps failing"),
        Supervisor([program], home=tmp_path) as supervisor,
    ):
        supervisor.run(until=within(lambda: False))

    assert capsys.readouterr().err == "web | broken\nweb | exited with code 3\n" * 3
