import socket

import pytest
from aiosmtpd.controller import Controller

from tests.notices.mail import MailServer


@pytest.fixture
def closed_port(settings):
    """Mail goes to a loopback port that is ours, and where nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = reserved.getsockname()
        yield reserved


@pytest.fixture
def smtp(closed_port):
    server, (host, port) = MailServer(), closed_port.getsockname()
    closed_port.close()
    controller = Controller(server, hostname=host, port=port, server_hostname="localhost")
    controller.start()
    yield server
    controller.stop()
