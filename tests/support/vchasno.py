"""A stand-in for Vchasno.EDO on a loopback port. The test plays the people who sign."""

import json
from contextlib import suppress
from datetime import UTC
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from threading import Event
from urllib.parse import parse_qsl, urlsplit
from zipfile import ZipFile

from django.utils import timezone

TOKEN = "stand-in-token"
PAGE = 2


class StandIn(ThreadingHTTPServer):
    """`faults` maps "METHOD last-part-of-the-path", or "*", to an error, or to "hang"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.documents, self.asked, self.faults, self.released = {}, [], {}, Event()

    def find(self, number):
        (found,) = (each for each in self.documents.values() if each["doc_number"] == number)
        return found

    def change(self, number, **values):
        self.find(number).update(values, changed=f"{timezone.now().astimezone(UTC):%Y-%m-%dT%H:%M}")


def show(document):
    names = ("id", "vendor_id", "status", "is_delivered", "date_delivered", "date_finished")
    return {name: document.get(name) for name in names}


class Handler(BaseHTTPRequestHandler):
    def serve(self):
        url, server = urlsplit(self.path), self.server
        self.query, parts = dict(parse_qsl(url.query)), url.path.split("/")[3:]
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        server.asked.append(call := f"{self.command} {parts[-1]}")
        fault = server.faults.get(call) or server.faults.get("*")
        if self.headers["Authorization"] != TOKEN:
            fault = (403, "login_required")
        if isinstance(fault, tuple):
            status, answer = fault[0], {"code": fault[1], "reason": "Причина", "details": None}
        else:
            status, answer = self.carry_out(*parts[1:])
        if fault == "hang":  # It is done, but the answer comes too late.
            server.released.wait(30)
        body = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            if status == 429:
                self.send_header("Retry-After", "3600")
            self.end_headers()
            self.wfile.write(body)

    do_GET = do_POST = serve  # noqa: N815

    def carry_out(self, remote_id=None, action=None):
        if remote_id is None:
            return self.upload() if self.command == "POST" else self.search()
        if not (document := self.server.documents.get(remote_id)):
            return 404, {"code": "object_does_not_exist"}
        if action == "send":
            status = {7001: 7002, 7003: 7004}[document["status"]]
            self.server.change(document["doc_number"], status=status)
        if action == "comments":
            return 200, {"comments": document.get("comments", [])}
        if action == "archive":
            with ZipFile(out := BytesIO(), "w") as archive:
                archive.writestr(document["name"], document["pdf"])
                archive.writestr("signature.p7s", b"invented")
            return 200, out.getvalue()
        return 200, show(document)

    def upload(self):
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        (part,) = message_from_bytes(head + self.body).get_payload()
        pk = f"remote-{len(self.server.asked)}"
        stored = {"id": pk, "status": 7001, "name": "original.pdf", "changed": ""}
        self.server.documents[pk] = self.query | stored | {"pdf": part.get_payload(decode=True)}
        return 201, {"documents": [show(self.server.documents[pk])]}

    def search(self):
        found = [
            show(each)
            for each in self.server.documents.values()
            if self.query.get("vendor_id") in (None, each["vendor_id"])
            if each["changed"] >= self.query.get("changed_from", "")
        ]
        end = int(self.query.get("cursor", 0)) + PAGE
        return 200, {
            "documents": found[end - PAGE : end],
            "next_cursor": str(end) if found[end:] else None,
        }

    def log_message(self, *_):
        pass
