import re
from email import message_from_bytes
from email.header import decode_header, make_header
from uuid import uuid4

from django.test import Client
from django.utils import timezone

from notices.mail.sending import send_due
from notices.models import Delivery
from notices.wording import Texts
from portal.backoffice.broadcasts.audience import Audience
from portal.backoffice.broadcasts.sending import send_broadcast


def announce(by, smtp):
    smtp.letters.clear()
    texts = Texts(subject="Новий графік роботи " * 6, body="Працюємо до 17:00.", sms="")
    send_broadcast(texts, Audience(), token=uuid4(), by=by, today=timezone.localdate())
    send_due(clock=timezone.now)
    return list(smtp.letters)


def test_one_click_stops_announcements_and_can_be_undone(world, smtp):
    user, mailbox = world.user(world.contract("fixed-price")), Client(enforce_csrf_checks=True)
    letters = announce(user, smtp)
    links = [letter["List-Unsubscribe"].strip(" <>") for letter in letters]
    assert [each["List-Unsubscribe-Post"] for each in letters] == ["List-Unsubscribe=One-Click"] * 2
    assert "Відписатися" in mailbox.get(links[0]).text
    assert mailbox.post(links[0] + "x").status_code == 404
    assert len(announce(user, smtp)) == 2

    for link in links:
        assert mailbox.post(link, {"List-Unsubscribe": "One-Click"}).status_code == 200
    assert announce(user, smtp) == []
    assert not Delivery.objects.filter(status="failed").exists()

    mailbox.post(links[0], {"subscribe": "1"})
    assert [letter["To"] for letter in announce(user, smtp)] == [letters[0]["To"]]


def test_encoded_words_keep_to_75_characters(world, smtp):
    world.supplier.name = (
        'Товариство з обмеженою відповідальністю "Світло, тепло і затишок Поділля"'
    )
    world.supplier.save()
    announce(world.user(world.contract("fixed-price")), smtp)

    assert max(map(len, re.findall(rb"=\?utf-8\?\S+", smtp.raw[0]))) <= 75
    author = make_header(decode_header(message_from_bytes(smtp.raw[0])["From"]))
    assert str(author) == f"{world.supplier.name} <kabinet@localhost>"
