from uuid import uuid4

from django.utils import timezone

from notices.models import OptOut
from notices.pauses import pause_channel
from notices.preferences import choose_channels, list_channels, renew_feed
from notices.wording import Texts, reword
from portal.backoffice.broadcasts.audience import Audience
from portal.backoffice.broadcasts.sending import ANNOUNCEMENT, send_broadcast


def add_own_settings_and_a_broadcast(world, contract, *, by):
    member = world.user(contract).memberships.get()
    choose_channels(list_channels(member.pk))
    renew_feed(membership_id=member.pk, contract_id=None, now=timezone.now())
    OptOut.objects.create(address="left@consumer.example")
    pause_channel("sms", cause="203", now=timezone.now())
    reword(ANNOUNCEMENT, Texts(subject="Увага: $subject", body="$text", sms=""))
    texts = Texts(subject="Графік роботи", body="Працюємо до 17:00.", sms="")
    send_broadcast(texts, Audience(), token=uuid4(), by=by, today=contract.start_date)


def addresses(notice, channel):
    return sorted(notice.deliveries.filter(channel=channel).values_list("address", flat=True))
