"""An installation as the guide describes it, with every part a process of its own."""

import json
import re
import signal
import sys
from contextlib import ExitStack
from datetime import timedelta
from hashlib import sha256

import psycopg
import pytest
import requests
from django.utils import timezone

from portal.ops.runtime import services
from tests.support import samples
from tests.support.waiting import wait_until
from tests.system.production import servers

pytestmark = pytest.mark.skipif(
    not (servers.POSTGRES and servers.REDIS),
    reason="needs Debian's postgresql and redis-tools, which ./run setup installs",
)
TOKEN = "0123456789-for-prometheus"
PROXIED = {"Host": "cabinet.example", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}


def files_of_a_past_month(folder):
    month = (timezone.localdate().replace(day=1) - timedelta(days=32)).replace(day=1)
    rates = {"transmission": 500, "supplier_fees": 100, "vat": 20, "nbu": 0}
    contract = {"offer": "fixed-price", "group": "b", "start": str(month)}
    files = {
        "supplier": samples.SUPPLIER,
        "rates": "rate,valid_from,value\n"
        + "".join(f"{name},2020-01-01,{value}\n" for name, value in rates.items()),
        "contracts": samples.contracts(contract),
        "meter-data": f"eic,month,import_kwh\n{samples.HOURLY},{month:%Y-%m},1000\n",
    }
    for kind, content in files.items():
        (folder / f"{kind}.csv").write_text(content)
    return [f"{kind}={kind}.csv" for kind in files]


def test_a_month_is_billed_and_served_with_nothing_kept_locally(
    production, python, kabinet, smtp, settings, tmp_path
):
    def succeed(done):
        assert done.returncode == 0, done.stdout + done.stderr

    def count(rows):
        return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]

    with ExitStack() as stack:
        storage, objects = stack.enter_context(servers.stand_in_s3())
        production |= storage | {
            "DATABASE_URL": stack.enter_context(servers.debian_postgres()),
            "EMAIL_URL": f"smtp://127.0.0.1:{settings.EMAIL_PORT}",
            "METRICS_TOKEN": TOKEN,
            "LOG_FORMAT": "json",
        }
        database = stack.enter_context(psycopg.connect(production["DATABASE_URL"], autocommit=True))
        succeed(kabinet("init"))
        succeed(kabinet("import_data", *files_of_a_past_month(tmp_path)))

        with servers.debian_redis(tmp_path) as production["REDIS_URL"]:
            worker = services.worker(processes=1).command
            call = "from portal.celery import app; app.send_task('billing.tasks.{}')".format
            with servers.running(worker, env=production, stop=signal.SIGTERM):
                succeed(python("-c", call("start_daily_run")))
                wait_until(lambda: count("billing_run WHERE finished_at IS NOT NULL"))
                assert count("billing_document WHERE kind = 'act'") == 1
                succeed(python("-c", call("render_pdfs")))
                wait_until(lambda: not count("billing_pendingpdf"))

        stored = dict(
            database.execute("SELECT '/books/kabinet/' || file, sha256 FROM billing_storedpdf")
        )
        assert {path: sha256(content).hexdigest() for path, content in objects.items()} == stored
        succeed(kabinet("verify"))

        # Redis is gone from here on.
        check_web(production, tmp_path / "web.log")
        database.execute("UPDATE billing_run SET date = date - 2")
        production["ALERT_EMAILS"] = "duty@supplier.example"
        smtp.letters.clear()  # The worker has mailed the month's documents.
        assert kabinet("check_night").returncode == 1
        assert [letter["To"] for letter in smtp.letters] == ["duty@supplier.example"]

        database.execute("UPDATE contracts_supplier SET is_demo = true")
        assert "holds the demo supplier" in kabinet("verify").stderr
    assert not (tmp_path / "home").exists()


def check_web(environment, log):
    port = servers.free_port()
    options = [f"--bind=127.0.0.1:{port}", "--log-level=error", "--no-control-socket"]
    command = [sys.executable, "-m", "gunicorn", "portal.wsgi", *options]

    def ask(path, headers=None, method="GET", **more):
        with requests.Session() as session:
            session.trust_env = False
            url = f"http://127.0.0.1:{port}{path}"
            return session.request(method, url, headers=headers, allow_redirects=False, **more)

    with (
        log.open("w") as errors,
        servers.running(command, env=environment, stderr=errors, stop=signal.SIGTERM),
    ):
        wait_until(lambda: servers.is_open(port))
        assert ask("/healthz").json() == {"status": "ok"}
        assert ask("/offers/").headers["Location"] == "https://cabinet.example/offers/"
        assert ask("/static/admin/css/base.css", PROXIED).status_code == 200
        gauges = ask("/metrics", {"Authorization": f"Bearer {TOKEN}"}).text
        assert "kabinet_last_run_contracts 1\n" in gauges

        form = ask("/accounts/login/", PROXIED)
        assert "Secure" in form.headers["Set-Cookie"]
        token = re.search(r"csrftoken=(\w+)", form.headers["Set-Cookie"])[1]
        for origin, status in {
            "https://cabinet.example": 200,
            "https://other.example": 403,
        }.items():
            headers = PROXIED | {"Origin": origin, "Cookie": f"csrftoken={token}"}
            posted = ask("/accounts/login/", headers, "POST", data={"csrfmiddlewaretoken": token})
            assert posted.status_code == status
        ask("/calendar/no-such-secret.ics", PROXIED)
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert (lines[-1]["status"], lines[-1]["message"]) == (404, "Not Found: /calendar/[hidden]")
