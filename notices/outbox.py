"""Queues notices inside the transaction that caused them, any number in the same few queries."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Lower

from core.bulk import Keys, insert_all
from notices.events import Draft
from notices.models import Delivery, Notice, OptOut
from notices.recipients import Preferences, emails, load_preferences, mobile_number, phones
from notices.wiring import Addressee, Member, find_addressees
from notices.wording import Texts, texts_in_force

Channel = Delivery.Channel


@transaction.atomic(savepoint=False)
def enqueue(drafts: Sequence[Draft], *, day: date) -> list[Notice]:
    """Gives the notices that it made: a key that is already known makes none."""
    drafts = _untold(drafts)
    addressees = find_addressees({draft.contract_id for draft in drafts})
    preferences = load_preferences(addressees.values())
    wording = texts_in_force({draft.event for draft in drafts})
    has_news = any(draft.event.is_announcement for draft in drafts)
    opted_out = set(OptOut.objects.values_list("address", flat=True)) if has_news else set()
    notices, deliveries = [], []
    for draft in drafts:
        addressee = addressees[draft.contract_id]
        common = {"contract": addressee.contract_number, "consumer": addressee.name}
        texts = wording[draft.event].filled({**common, **draft.values})
        notices.append(notice := _notice(draft, texts, day))
        for fields in _deliveries(draft, texts, addressee, preferences, opted_out):
            deliveries.append(Delivery(notice=notice, **fields))
    insert_all(notices)
    insert_all(deliveries)
    return notices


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


def _notice(draft: Draft, texts: Texts, day: date) -> Notice:
    if missing := draft.event.placeholders.keys() - draft.values.keys():
        raise ValueError(f"The notice {draft.key} has no value for {sorted(missing)}")
    return Notice(
        contract_id=draft.contract_id,
        key=draft.key,
        event=draft.event.name,
        subject=texts.subject,
        body=texts.body,
        document_number=draft.document_number,
        created_date=day,
        useful_until=draft.useful_until,
    )


def _deliveries(
    draft: Draft, texts: Texts, addressee: Addressee, preferences: Preferences, opted_out: set[str]
) -> Iterator[dict[str, str]]:
    if draft.is_inbox_only:
        return
    addresses = emails(draft, addressee, preferences, opted_out)
    if not (addresses or addressee.email or (draft.event.is_announcement and addressee.members)):
        error = "У споживача не вказано електронної пошти"
        yield {"channel": Channel.EMAIL, "status": Delivery.Status.FAILED, "error": error}
    for address in addresses:
        yield {"channel": Channel.EMAIL, "address": address}
    for number in phones(draft.event, addressee, preferences):
        yield {"channel": Channel.SMS, "address": number, "text": texts.sms}
