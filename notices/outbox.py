"""Queues notices inside the transaction that caused them, any number in the same few queries."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Lower

from core.bulk import Keys, insert_values, take_ids
from notices.events import Draft
from notices.models import Delivery, Notice, OptOut
from notices.recipients import Preferences, emails, load_preferences, mobile_number, phones
from notices.wiring import Addressee, Member, find_addressees
from notices.wording import Texts, texts_in_force

Channel = Delivery.Channel
NOTICE_COLUMNS = (
    *("id", "contract_id", "key", "event", "document_number"),
    *("subject", "body", "created_date", "useful_until"),
)


class _Way(NamedTuple):
    """The columns in which one notice's deliveries differ."""

    channel: str
    address: str = ""
    text: str = ""
    status: str = Delivery.Status.QUEUED
    error: str = ""


@transaction.atomic(savepoint=False)
def enqueue(drafts: Sequence[Draft], *, day: date) -> list[int]:
    """Gives the ids of the notices that it made: a key that is already known makes none."""
    drafts = _untold(drafts)
    addressees = find_addressees({draft.contract_id for draft in drafts})
    preferences = load_preferences(addressees.values())
    wording = texts_in_force({draft.event for draft in drafts})
    has_news = any(draft.event.is_announcement for draft in drafts)
    opted_out = set(OptOut.objects.values_list("address", flat=True)) if has_news else set()
    ids = take_ids(Notice, len(drafts))
    notices, deliveries = [], []
    for pk, draft in zip(ids, drafts, strict=True):
        if missing := draft.event.placeholders.keys() - draft.values.keys():
            raise ValueError(f"The notice {draft.key} has no value for {sorted(missing)}")
        addressee = addressees[draft.contract_id]
        common = {"contract": addressee.contract_number, "consumer": addressee.name}
        texts = wording[draft.event].filled({**common, **draft.values})
        about = (draft.contract_id, draft.key, draft.event.name, draft.document_number)
        notices.append((pk, *about, texts.subject, texts.body, day, draft.useful_until))
        ways = _deliveries(draft, texts, addressee, preferences, opted_out)
        deliveries += [(pk, *way) for way in ways]
    insert_values(Notice, NOTICE_COLUMNS, notices)
    insert_values(Delivery, ("notice_id", *_Way._fields), deliveries)
    return ids


def withdraw_from(*, email: str, phone: str, contract_ids: Collection[int]) -> None:
    """For a person who has just lost access. An address that others share keeps its mail."""
    theirs = Q(address__iexact=email) | Q(address=mobile_number(phone))
    waiting = Delivery.objects.filter(theirs, status=Delivery.Status.QUEUED)
    for contract_id, addressee in find_addressees(contract_ids).items():
        people: list[Addressee | Member] = [addressee, *addressee.members]
        kept = {each for p in people for each in (p.email.lower(), mobile_number(p.phone))}
        own = waiting.filter(notice__contract=contract_id).alias(to=Lower("address"))
        own.exclude(to__in=kept).update(
            status=Delivery.Status.EXPIRED, error="Одержувач утратив доступ до кабінету"
        )


def _untold(drafts: Sequence[Draft]) -> list[Draft]:
    by_key = {draft.key: draft for draft in drafts}
    for key in Notice.objects.filter(key__in=Keys(by_key)).values_list("key", flat=True):
        del by_key[key]
    return list(by_key.values())


def _deliveries(
    draft: Draft, texts: Texts, addressee: Addressee, preferences: Preferences, opted_out: set[str]
) -> Iterator[_Way]:
    if draft.is_inbox_only:
        return
    addresses = emails(draft, addressee, preferences, opted_out)
    if not (addresses or addressee.email or (draft.event.is_announcement and addressee.members)):
        error = "У споживача не вказано електронної пошти"
        yield _Way(Channel.EMAIL, status=Delivery.Status.FAILED, error=error)
    for address in addresses:
        yield _Way(Channel.EMAIL, address)
    for number in phones(draft.event, addressee, preferences):
        yield _Way(Channel.SMS, number, texts.sms)
