import json
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from django.urls import reverse
from django.utils import timezone

from contracts.models import User
from notices.models import Attempt, Delivery, Notice, Pause
from notices.sms.sending import poll_statuses, send_due_sms

NOON = datetime.fromisoformat("2025-07-01 12:00+03:00")
ACCOUNT_FAULTS = (103, 105, 106, 200, 203, 301, 302, 400, 401, 421, 425, 426)


class Gateway(BaseHTTPRequestHandler):
    def do_POST(self):
        state, body = self.server, json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        code, rows = state.code, None
        if self.headers["Authorization"] != "Bearer token":
            code = 105
        elif self.path == "/message/status.json":
            rows = [{"message_id": each, "status": state.status} for each in body["messages"]]
        elif body["sequence_id"] in state.seen:
            code, rows = 507, state.seen[body["sequence_id"]]
        else:
            if code in (0, 800, 801, 802, 803):
                row = {"phone": body["recipients"][0], "message_id": "m1", "response_code": 0}
                rows = [row if code < 802 else row | {"message_id": None, "response_code": 404}]
                state.sent.append(body)
            state.seen[body["sequence_id"]] = rows
        if not state.hangs_up:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps({"response_code": code, "response_result": rows}).encode())


@pytest.fixture
def gateway(settings):
    with HTTPServer(("127.0.0.1", 0), Gateway) as server:
        vars(server).update(code=800, status="Sent", sent=[], seen={}, hangs_up=False)
        settings.SMS_BACKEND, settings.TURBOSMS_TOKEN = "notices.sms.turbosms.TurboSms", "token"
        settings.TURBOSMS_URL = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def sms(world):
    notice = Notice.objects.create(contract=world.contract("fixed-price"), created_date=NOON.date())
    return notice.deliveries.create(
        channel="sms", address="380670000001", text="ї" * 700, next_attempt_at=NOON
    )


def send(hours=0):
    return send_due_sms(clock=lambda: NOON + timedelta(hours=hours))


def outcomes():
    return list(Attempt.objects.values_list("outcome", flat=True))


def test_each_documented_code_is_classed(gateway, sms):
    classes = {
        "sent": (0, 800, 801, 427),
        "queued": (*ACCOUNT_FAULTS, 428, 436, 437, 438, 503, 504, 999),
        "failed": (*range(303, 308), 404, 406, 413, 802, 803),
    }
    for status, codes in classes.items():
        for code in codes:
            gateway.code, gateway.seen = code, {}
            Delivery.objects.update(status="queued", next_attempt_at=NOON, attempts=0)
            Pause.objects.all().delete()
            assert send() == {status: 1}, code
            assert Pause.objects.exists() == (code in ACCOUNT_FAULTS)
            assert str(code) in Attempt.objects.last().answer


@pytest.mark.parametrize(("status", "end"), [("Read", "delivered"), ("Expired", "undelivered")])
def test_a_lost_answer_sends_once_and_is_polled_to_its_end(gateway, sms, settings, status, end):
    settings.TURBOSMS_VIBER_SENDER, gateway.hangs_up = "Svitlo", True
    send()
    gateway.hangs_up = False
    send(1)
    for hours, gateway.status in enumerate(["Sent", status, status], 2):
        poll_statuses(clock=lambda hours=hours: NOON + timedelta(hours=hours))

    (body,) = gateway.sent
    assert body["sms"]["text"] == body["viber"]["text"] == "ї" * 660 + "…"
    assert body["viber"]["is_transactional"]
    assert outcomes() == ["transient", "accepted", end]


def test_a_retry_waits_for_the_morning_and_for_credit(gateway, sms):
    gateway.code = 203
    send()
    gateway.code = 800
    assert [send(9), send(19.9), send(20)] == [{}, {}, {"sent": 1}]


def test_a_stale_alert_is_dropped(gateway, sms):
    assert (send(72), gateway.sent) == ({"expired": 1}, [])


def test_a_demo_writes_to_the_folder(gateway, sms, world, settings, tmp_path):
    settings.SMS_FILE_PATH, world.supplier.is_demo = tmp_path, True
    world.supplier.save()
    assert (send(), gateway.sent, len(list(tmp_path.glob("*.txt")))) == ({"sent": 1}, [], 1)


def test_staff_see_a_failure_and_retry_it_to_another_number(gateway, sms, client):
    gateway.code = 404
    send()
    Notice.objects.update(created_date=timezone.localdate())
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    assert 'SMS <b class="count">1</b>' in client.get("/admin/").text
    assert "стоп-списку" in client.get("/admin/notices/delivery/?attention=flagged").text

    url = reverse("admin:notices_delivery_operation", args=[sms.pk, "retry"])
    assert "Потрібен мобільний номер" in client.post(url, {"address": "12"}).text
    assert "стоп-списку" in client.post(url, {"address": "067 000 00 02"}, follow=True).text
    Delivery.objects.update(next_attempt_at=NOON)
    gateway.code = 800
    send()

    assert [body["recipients"] for body in gateway.sent] == [["380670000002"]]
    assert outcomes() == ["permanent", "requeued", "accepted"]
