from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from uuid import UUID

from django.db import transaction

from contracts.models import Contract, User
from notices.events import Draft, Event, Topic
from notices.models import Broadcast
from notices.outbox import enqueue
from notices.wording import Texts
from portal.backoffice.broadcasts.audience import Audience

ANNOUNCEMENT = Event(
    name="announcement",
    title="Оголошення",
    topic=Topic.NEWS,
    subject="$subject",
    body="$text",
    sms="$short_text",
    placeholders={
        "subject": ("тема розсилки", "Новий графік роботи"),
        "text": ("текст розсилки", "Із понеділка ми працюємо з 8:00 до 17:00."),
        "short_text": ("текст SMS або тема розсилки", "Працюємо з 8:00 до 17:00"),
    },
)
URGENT = replace(
    ANNOUNCEMENT, name="urgent_announcement", title="Термінове оголошення", by_sms=True
)


@transaction.atomic
def send_broadcast(
    texts: Texts, audience: Audience, *, token: UUID, by: User, today: date
) -> Broadcast:
    """The same token sends once, however often and however close together it comes."""
    contracts = list(audience.contracts(today))
    broadcast, is_new = Broadcast.objects.get_or_create(
        token=token,
        defaults={
            "subject": texts.subject,
            "body": texts.body,
            "sms": texts.sms,
            "audience": str(audience),
            "contract_count": len(contracts),
            "author": by,
            "created_date": today,
        },
    )
    if is_new:
        enqueue(list(_drafts(broadcast, texts, contracts)), day=today)
    return broadcast


def fill_texts(contract: Contract, texts: Texts) -> Texts:
    return texts.filled({"contract": contract.number, "consumer": contract.consumer.name})


def _drafts(broadcast: Broadcast, texts: Texts, contracts: Sequence[Contract]) -> Iterator[Draft]:
    """Every contract's inbox gets it, but a company is not mailed the same words twice."""
    mailed = set()
    for contract in contracts:
        own = fill_texts(contract, texts)
        yield Draft(
            event=URGENT if texts.sms else ANNOUNCEMENT,
            contract_id=contract.pk,
            key=f"broadcast:{broadcast.pk}:{contract.pk}",
            values={"subject": own.subject, "text": own.body, "short_text": own.sms},
            is_inbox_only=(contract.consumer_id, own) in mailed,
        )
        mailed.add((contract.consumer_id, own))
