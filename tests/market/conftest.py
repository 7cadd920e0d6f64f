import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answers = self.server.answers.get(self.path, [[]])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if callable(answer):
            answer(self)
        elif isinstance(answer, int):
            self.send_error(answer)
        else:
            body = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
            self.send_body(body, len(body))

    def send_body(self, body, length):
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def publisher(db, settings):
    """Both services, on loopback. A path's `answers` are given in turn, and the last stays."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.answers = [], {}
        settings.MARKET_OPERATOR_URL = settings.NBU_URL = f"http://127.0.0.1:{server.server_port}/"
        settings.FEEDS, settings.FEED_RETRY_PAUSE = ["prices", "nbu", "cpi"], 0
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()
