"""Queues notices, inside the transaction that caused them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from market.database import insert_all
from notices.models import Delivery, Notice


@dataclass(frozen=True, slots=True, kw_only=True)
class Draft:
    contract_id: int
    key: str  # the same event always has the same key, and so one notice
    event: str
    subject: str
    body: str
    email: str
    document_number: str = ""


def enqueue(drafts: Sequence[Draft], *, day: date) -> None:
    by_key = {draft.key: draft for draft in drafts}
    for key in Notice.objects.filter(key__in=by_key).values_list("key", flat=True):
        del by_key[key]
    notices = [_notice(draft, day) for draft in by_key.values()]
    insert_all(notices)
    insert_all([_email(notice, by_key[notice.key].email) for notice in notices])


def _notice(draft: Draft, day: date) -> Notice:
    return Notice(
        contract_id=draft.contract_id,
        key=draft.key,
        event=draft.event,
        subject=" ".join(draft.subject.split()),
        body=draft.body,
        document_number=draft.document_number,
        created_date=day,
    )


def _email(notice: Notice, address: str) -> Delivery:
    delivery = Delivery(notice_id=notice.pk, channel=Delivery.Channel.EMAIL, address=address)
    if not address:
        delivery.status = Delivery.Status.FAILED
        delivery.error = "У споживача не вказано електронної пошти"
    return delivery
