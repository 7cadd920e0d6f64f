from smtplib import SMTPAuthenticationError, SMTPDataError, SMTPRecipientsRefused, SMTPSenderRefused

import pytest
from django.utils import timezone

from contracts.models import User
from notices.mail.faults import judge_failure
from notices.mail.sending import send_due
from notices.models import Delivery, Notice, Pause
from portal.ops.monitoring.night import alert_staff
from portal.ops.production.checks import unsafe_settings
from tests.notices.test_sending import after, states

RELAY = "554 5.7.1 Relay access denied"


def at_recipient(code, text):
    return SMTPRecipientsRefused({"a@b.example": (code, text.encode())})


@pytest.fixture
def addresses(world):
    contract = world.contract("fixed-price")
    notice = Notice.objects.create(contract=contract, created_date=timezone.localdate())
    return [
        notice.deliveries.create(channel="email", address=f"{n}@b.example").address for n in "xyz"
    ]


@pytest.mark.parametrize(
    ("error", "outcome"),
    [
        (at_recipient(553, "5.7.1 <k@a.example>: Sender address rejected: not owned"), "paused"),
        (at_recipient(553, "sorry, that domain isn't in my list of allowed rcpthosts"), "paused"),
        (at_recipient(550, "5.7.1 Unable to relay"), "paused"),
        (SMTPDataError(550, b"5.4.5 Daily user sending limit exceeded"), "paused"),
        (SMTPSenderRefused(550, b"No", "k@a.example"), "paused"),
        (SMTPAuthenticationError(535, b"No"), "paused"),
        (at_recipient(553, "5.1.3 The recipient address is not valid"), "permanent"),
        (
            at_recipient(550, "5.1.1 <sender@b.example>: unknown in relay recipient table"),
            "permanent",
        ),
        (at_recipient(552, "5.2.2 Mailbox over quota"), "permanent"),
        (SMTPDataError(552, b"5.3.4 Message too big"), "permanent"),
        (at_recipient(451, "Try later"), "transient"),
    ],
)
def test_a_refusal_is_laid_at_the_right_door(error, outcome):
    assert judge_failure(error, "", is_connected=True).outcome == outcome


def test_a_fault_of_the_account_pauses_tells_once_and_loses_nothing(addresses, smtp, client):
    client.force_login(User.objects.create_superuser("chief@supplier.example"))
    smtp.refusals = dict.fromkeys(addresses, RELAY)

    assert [send_due(clock=timezone.now), send_due(clock=timezone.now)] == [{"queued": 1}, {}]
    for hours in range(1, 80):  # more than three letters' attempts
        assert send_due(clock=after(hours=hours)) == {"queued": 1}
    alert_staff([])
    alert_staff([])

    (alert,) = smtp.letters
    assert alert["Subject"] == "Kabinet: Надсилання призупинено: електронна пошта"
    assert "attention=paused" in client.get("/admin/").text
    assert RELAY in client.get("/admin/notices/delivery/?attention=paused").text
    smtp.refusals = {}
    assert send_due(clock=after(hours=80)) == {"sent": 3}
    assert not Pause.objects.exists()


def test_one_address_that_looks_like_such_a_fault_holds_up_no_other(addresses, smtp):
    smtp.refusals = {addresses[0]: RELAY}
    send_due(clock=timezone.now)
    send_due(clock=after(minutes=2))

    assert states() == [("queued", 2), ("sent", 1), ("sent", 1)]
    assert not Pause.objects.exists()


def test_staff_send_failures_again_in_bulk(addresses, smtp, client):
    client.force_login(User.objects.create_superuser("chief@supplier.example"))
    smtp.refusals = dict.fromkeys(addresses[:2], "550 No such user")
    send_due(clock=timezone.now)
    form = {"action": "retry_selected", "_selected_action": [d.pk for d in Delivery.objects.all()]}

    assert "2 із 3" in client.post("/admin/notices/delivery/", form, follow=True).text
    assert [status for status, _ in states()] == ["queued", "queued", "sent"]


def test_production_asks_for_the_name_of_the_sms_sender(settings):
    settings.IS_PRODUCTION, settings.TURBOSMS_TOKEN = True, "token"
    assert any("TURBOSMS_SENDER" in problem for problem in unsafe_settings())
