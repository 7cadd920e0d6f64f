"""The cabinet without Redis, files without room, and notices without their servers."""

import logging
import resource
import subprocess
import sys
from contextlib import contextmanager
from datetime import timedelta
from http.server import HTTPServer
from threading import Thread

import pytest
from aiosmtpd.controller import Controller
from django.urls import reverse
from django.utils import timezone

from billing.documents.pdf.backlog import render_pending
from billing.documents.pdf.rendering import render
from billing.documents.pdf.store import fetch_pdf
from billing.models import Document, PendingPdf, StoredPdf
from billing.reports.verification import findings
from notices.mail.sending import send_due
from notices.models import Delivery, Notice
from notices.sms.sending import send_due_sms
from tests.notices.test_sending import after, invoiced
from tests.notices.test_sms import Gateway
from tests.support.cabinet import kyiv_time
from tests.support.mail import MailServer, read

ROOM_BYTES = 4096  # for the beginning of a PDF or a letter, and no more


def test_the_cabinet_serves_a_pdf_and_takes_a_forecast_without_redis(
    transactional_db, world, client, broker, shut_down
):
    contract = world.contract("fixed-price", group="b")
    world.run("2025-01-15")
    shut_down(broker)

    with kyiv_time("2025-02-03 12:00"):
        client.force_login(world.user(contract))
        pdf = client.get(
            reverse("cabinet:document_pdf", args=[contract.pk, contract.documents.get().pk])
        )
        page = f"/contracts/{contract.pk}/forecasts/2025-03/{contract.site.pk}/"
        receipt = client.post(
            page, {"do": "submit", "seen_version": 0, "total": "900"}, follow=True
        )

    assert pdf.getvalue().startswith(b"%PDF")
    assert receipt.status_code == 200
    assert contract.site.forecasts.get(month="2025-03-01").total_wh == 900_000
    assert list(findings()) == []


@pytest.fixture(params=["tmpfs", "rlimit"])
def full_disk(request, settings, tmp_path, monkeypatch):
    """A context in which stored files and the mail folder have next to no room."""
    settings.MEDIA_ROOT, settings.EMAIL_FILE_PATH = tmp_path / "files", tmp_path / "mail"
    settings.EMAIL_BACKEND = "notices.mail.folder.FolderBackend"
    if request.param == "rlimit":
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        yield limited_file_size
        return
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", tmp_path]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield lambda: filled(tmp_path)
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


@contextmanager
def filled(disk):
    ballast = disk / "ballast"
    with pytest.raises(OSError, match="No space"):
        ballast.write_bytes(bytes(2**21))
    with ballast.open("r+b") as file:
        file.truncate(ballast.stat().st_size - ROOM_BYTES)
    yield
    ballast.unlink()


@contextmanager
def limited_file_size():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    logging.disable()  # The captured log is a file too.
    resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM_BYTES, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        logging.disable(logging.NOTSET)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_a_full_disk_keeps_no_half_of_a_pdf_or_a_letter_and_both_follow(world, full_disk, settings):
    invoiced(world)
    invoice = Document.objects.get()
    render(invoice)  # Fonts are cached while there is room.

    with full_disk():
        render_pending(limit=1, clock=timezone.now)
    assert "OSError" in PendingPdf.objects.get().error
    assert not StoredPdf.objects.exists()
    assert files_in(settings.MEDIA_ROOT) == []

    render_pending(limit=1, clock=after(minutes=2))
    with full_disk():
        assert send_due(clock=timezone.now) == {"queued": 1}
    assert files_in(settings.EMAIL_FILE_PATH) == []

    assert send_due(clock=after(minutes=2)) == {"sent": 1}
    (letter,) = files_in(settings.EMAIL_FILE_PATH)
    (attachment,) = read(letter.read_bytes()).iter_attachments()
    assert attachment.get_content() == fetch_pdf(invoice)
    assert list(findings()) == []


@pytest.fixture
def closed_gateway(settings):
    """The port is ours, but nothing listens on it yet."""
    with HTTPServer(("127.0.0.1", 0), Gateway, bind_and_activate=False) as server:
        server.server_bind()
        vars(server).update(code=800, sent=[], seen={}, hangs_up=False)
        settings.SMS_BACKEND, settings.TURBOSMS_TOKEN = "notices.sms.turbosms.TurboSms", "token"
        settings.TURBOSMS_URL = f"http://127.0.0.1:{server.server_port}"
        yield server


@contextmanager
def back_up(mail_port, gateway):
    mail, (host, port) = MailServer(), mail_port.getsockname()
    mail_port.close()
    controller = Controller(mail, hostname=host, port=port, server_hostname="localhost")
    controller.start()
    gateway.server_activate()
    Thread(target=gateway.serve_forever, args=[0.01]).start()
    try:
        yield mail
    finally:
        gateway.shutdown()
        controller.stop()


def send_for_a_day(start):
    for half_hours in range(48):
        now = start + timedelta(minutes=30 * half_hours)
        send_due(clock=lambda now=now: now)
        send_due_sms(clock=lambda now=now: now)


def test_after_a_day_without_smtp_and_sms_each_message_goes_out_once(
    world, closed_port, closed_gateway
):
    with kyiv_time("2025-01-15 01:30"):
        contracts, start = invoiced(world, 2), timezone.now()
    phones = ["380670000001", "380670000002"]
    for notice, phone in zip(Notice.objects.all(), phones, strict=True):
        notice.deliveries.create(channel="sms", address=phone, next_attempt_at=start)
    Delivery.objects.update(next_attempt_at=start)

    send_for_a_day(start)
    assert Delivery.objects.filter(status="queued", attempts__gt=1).count() == 4
    with back_up(closed_port, closed_gateway) as mail:
        send_for_a_day(start + timedelta(days=1))

    assert sorted(letter["To"] for letter in mail.letters) == [c.consumer.email for c in contracts]
    assert sorted(sms["recipients"][0] for sms in closed_gateway.sent) == phones
    assert set(Delivery.objects.values_list("status", flat=True)) == {"sent"}
    assert list(findings()) == []
