import json
import logging
from datetime import date, datetime, timedelta
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.urls import reverse

from billing.models import Payment, Run
from contracts.models import User
from notices.models import Delivery, Notice
from notices.sms.sending import send_due_sms
from portal.ops.monitoring.logs import JsonFormatter, PlainFormatter, without_secrets
from portal.ops.monitoring.night import AlertError, alert_staff, troubles
from portal.tasks import check_night

SECRET = "Zq7-very_private"


def at(day, hour, minute=0):
    return datetime(2025, 1, day, hour, minute, tzinfo=ZoneInfo("Europe/Kyiv"))


def causes(now):
    return [trouble.cause for trouble in troubles(now)]


def broken(_):
    raise ZeroDivisionError


@pytest.fixture
def contract(world):
    User.objects.create_superuser("chief@supplier.example", None)
    return world.contract("hourly-market", start="2025-01-01")


def test_an_empty_installation_misses_no_night(db):
    call_command("check_night")


def test_a_missed_night_is_told_once_a_day(world, contract, mailoutbox):
    world.run("2025-01-10")
    assert causes(at(11, 2, 59)) == []
    for now in (at(11, 3), at(11, 12), at(12, 0, 15), at(12, 3, 15)):
        with time_machine.travel(now), pytest.raises(CommandError):
            call_command("check_night")
    assert [(letter.subject, letter.to) for letter in mailoutbox] == [
        (f"Kabinet: Розрахунок за {day}.01.2025 не відбувся", ["chief@supplier.example"])
        for day in (11, 12)
    ]


def test_a_run_has_half_an_hour_to_finish(contract):
    Run.objects.create(date=date(2025, 1, 10), started_at=at(10, 1, 30), waiting_batches=[1])
    assert (causes(at(10, 1, 59)), causes(at(10, 2, 15))) == ([], ["unfinished"])


@pytest.mark.parametrize(
    ("broken_list", "cause", "named"),
    [
        ("portal.nightly.DUTIES", "duty", "broken"),
        ("billing.run.daily.DEBT_DUTIES", "duty", "broken"),
        ("billing.run.sequence.STEPS", "fault", "1002"),
    ],
)
def test_a_failure_is_told_and_a_good_run_clears_it(
    world, contract, settings, mailoutbox, broken_list, cause, named
):
    settings.ALERT_EMAILS = ["duty@supplier.example"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(broken_list, (broken,))
        world.run("2025-01-10")
    assert causes(at(10, 4)) == [cause]
    with time_machine.travel(at(10, 4)):
        check_night()
        check_night()
    (letter,) = mailoutbox
    assert (letter.to, named in letter.body) == (["duty@supplier.example"], True)
    world.run("2025-01-10")
    assert causes(at(10, 5)) == []


def test_an_alert_that_could_not_be_sent_is_tried_again(contract, closed_port, request):
    found = list(troubles(at(10, 4)))
    with pytest.raises(AlertError):
        alert_staff(found)
    server = request.getfixturevalue("smtp")
    alert_staff(found)
    assert len(server.letters) == 1


def test_metrics_need_their_token(db, client, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = SECRET
    for given in ("", "Bearer ", "Bearer é", f"Basic {SECRET}"):
        assert client.get("/metrics", headers={"Authorization": given}).status_code == 401


def test_metrics_tell_what_waits(world, contract, client, settings, django_assert_max_num_queries):
    settings.METRICS_TOKEN, settings.SMS_BACKEND = SECRET, "notices.sms.absent.NoGateway"
    now = at(10, 12)
    Run.objects.create(date=now.date(), started_at=at(10, 2), finished_at=at(10, 2, 1))
    contract.holds.create(
        month=date(2025, 1, 1), step="fault", cause="fault", since_date=now.date()
    )
    world.pay(contract, "10", "2025-01-09")
    Payment.objects.update(status="unmatched")
    notice = Notice.objects.create(contract=contract, key="one", created_date=now.date())
    retried = notice.deliveries.create(channel="email", attempts=1, next_attempt_at=at(10, 13))
    retried.note("transient", "", now=now - timedelta(hours=2))
    notice.deliveries.create(channel="sms", address="+380500000001", next_attempt_at=now)
    send_due_sms(clock=lambda: now)
    assert Delivery.objects.get(channel="sms").error == "SMS-шлюз не налаштовано"

    with time_machine.travel(now, tick=False), django_assert_max_num_queries(12):
        answer = client.get("/metrics", headers={"Authorization": f"Bearer {SECRET}"})
    assert {
        "kabinet_last_run_started_timestamp_seconds 1736467200",
        "kabinet_last_run_finished_timestamp_seconds 1736467260",
        'kabinet_night_trouble{cause="fault"} 1',
        'kabinet_night_trouble{cause="missed"} 0',
        'kabinet_holds{cause="fault"} 1',
        'kabinet_holds{cause="data"} 0',
        'kabinet_outbox_queued{channel="email"} 1',
        'kabinet_outbox_age_seconds{channel="email"} 7200',
        'kabinet_outbox_failed{channel="sms"} 1',
        "kabinet_pdfs_pending 0",
        "kabinet_payments_unmatched 1",
    } <= set(answer.text.splitlines())


def test_links_that_open_a_door_are_cut_from_logs():
    names = ("cabinet:invitation", "cabinet:calendar_feed", "joining:confirm", "joining:status")
    paths = [reverse(name, args=[SECRET]) for name in names]
    paths.append(reverse("account_reset_password_from_key", args=["1", SECRET]))
    for path in paths:
        assert "private" not in without_secrets(f"{path} ?next={quote(path, safe='')}")
    assert without_secrets("Not Found: /offers/fixed-price/") == "Not Found: /offers/fixed-price/"


@pytest.mark.parametrize("formatter", [JsonFormatter(), PlainFormatter()])
@pytest.mark.parametrize(
    "text",
    [
        f"postgres://kabinet:p@{SECRET}@db/books",
        f"redis://:{SECRET}@broker:6379/0",
        f"{{'HTTP_AUTHORIZATION': 'Token {SECRET}'}}",
        f"Authorization: Bearer {SECRET}",
        f"host=db password={SECRET}",
        "the gateway does not know private-token",
    ],
)
def test_secrets_reach_neither_a_message_nor_a_traceback(formatter, text, monkeypatch):
    monkeypatch.setenv("TURBOSMS_TOKEN", "private-token")
    failure = (OSError, OSError(text), None)
    line = formatter.format(logging.LogRecord("run", logging.ERROR, "", 1, "%s", (text,), failure))
    assert ("private" in line, line.count("[hidden]")) == (False, 2)
    if isinstance(formatter, JsonFormatter):
        assert json.loads(line)["exception"].startswith("OSError")
