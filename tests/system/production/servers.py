"""Private servers on loopback: Debian's PostgreSQL and Redis, and a stand-in for S3."""

import os
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl

from portal.ops.runtime.postgres import NOBODY, find_debian_binaries
from portal.ops.runtime.redis import DEBIAN_BINARY
from tests.support.waiting import wait_until

POSTGRES = next((folder / "postgres" for folder in find_debian_binaries().values()), None)
REDIS = DEBIAN_BINARY if DEBIAN_BINARY.exists() else None
PASSWORD = "database-password"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        return reserved.getsockname()[1]


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, *, stop=signal.SIGINT, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(stop)


@contextmanager
def debian_postgres():
    with tempfile.TemporaryDirectory() as folder:
        options, port = {"cwd": folder}, str(free_port())
        if os.geteuid() == 0:
            os.chown(folder, NOBODY, NOBODY)
            options |= {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        Path(folder, "password").write_text(PASSWORD)
        Path(folder, "password").chmod(0o644)
        initdb = "-D data -U kabinet -A scram-sha-256 --pwfile=password --locale=C.UTF-8 --no-sync"
        subprocess.run([POSTGRES.with_name("initdb"), *initdb.split()], check=True, **options)
        flags = ["-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", "-F", "--jit=off"]
        with running([POSTGRES, *flags], **options):
            status = Path(folder, "data/postmaster.pid")
            wait_until(lambda: status.exists() and status.read_text().split()[-1:] == ["ready"])
            yield f"postgres://kabinet:{PASSWORD}@127.0.0.1:{port}/postgres"


@contextmanager
def debian_redis(folder):
    port = free_port()
    flags = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--requirepass", PASSWORD]
    with running(["redis-server", *flags], executable=REDIS, cwd=folder):
        wait_until(lambda: is_open(port))
        yield f"redis://:{PASSWORD}@127.0.0.1:{port}/0"


class _Objects(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_PUT(self):
        content = self.rfile.read(int(self.headers["Content-Length"]))
        if self.is_ours():
            self.server.objects[self.path] = content
        self.answer(b"")

    def do_HEAD(self):
        self.answer(self.server.objects.get(self.path))

    def do_DELETE(self):
        if self.is_ours():
            self.server.objects.pop(self.path, None)
        self.answer(b"")

    def do_GET(self):
        if "?" in self.path:
            self.answer(listing := self.listing())
            self.wfile.write(listing if self.is_ours() else b"")
            return
        self.do_HEAD()
        self.wfile.write(self.server.objects.get(self.path, b"") if self.is_ours() else b"")

    def listing(self):
        bucket, _, query = self.path.partition("?")
        prefix = dict(parse_qsl(query)).get("prefix", "")
        folder = f"{bucket.rstrip('/')}/{prefix}"
        inside = [
            path.removeprefix(folder) for path in self.server.objects if path.startswith(folder)
        ]
        entries = {
            f"<CommonPrefixes><Prefix>{prefix}{name}/</Prefix></CommonPrefixes>"
            if is_folder
            else f"<Contents><Key>{prefix}{name}</Key></Contents>"
            for name, is_folder, _ in (path.partition("/") for path in inside)
        }
        return f"<ListBucketResult>{''.join(entries)}</ListBucketResult>".encode()

    def is_ours(self):
        return "Credential=stand-in/" in self.headers.get("Authorization", "")

    def answer(self, content):
        self.send_response(403 if not self.is_ours() else 404 if content is None else 200)
        self.send_header("Content-Length", str(len(content or b"") if self.is_ours() else 0))
        self.send_header("ETag", '"stand-in"')
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def stand_in_s3():
    """Gives the variables that lead to it, and its objects by path."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Objects) as server:
        server.objects = {}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        variables = {
            "STORAGE_URL": "s3://books/kabinet",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.server_port}",
            "AWS_ACCESS_KEY_ID": "stand-in",
            "AWS_SECRET_ACCESS_KEY": "stand-in-secret",
            "AWS_EC2_METADATA_DISABLED": "true",
            "no_proxy": "127.0.0.1",
        }
        try:
            yield variables, server.objects
        finally:
            server.shutdown()
