"""Which addresses a notice goes to. Each comes once, however many people share it."""

import re
from collections.abc import Container, Iterable, Mapping

from notices.events import Draft, Event
from notices.models import Preference
from notices.wiring import Addressee, Member

Preferences = Mapping[tuple[int, str], Preference]  # by the membership's id and the topic

DEFAULT = Preference()
MOBILE = re.compile(r"(?:\+?38)?(0(?:39|50|6[3678]|7[357]|9[1-9])[0-9]{7})")


def mobile_number(phone: str) -> str:
    """As 380671234567. Empty unless it is a Ukrainian mobile number."""
    match = MOBILE.fullmatch(re.sub(r"[\s().-]", "", phone))
    return f"38{match[1]}" if match else ""


def load_preferences(addressees: Iterable[Addressee]) -> Preferences:
    ids = {member.membership_id for addressee in addressees for member in addressee.members}
    chosen = Preference.objects.filter(membership__in=ids)
    return {(each.membership_id, each.topic): each for each in chosen}


def emails(
    draft: Draft, addressee: Addressee, preferences: Preferences, opted_out: Container[str] = ()
) -> list[str]:
    """The consumer's own address is the one in the contract, so it gets all but what it left."""
    has_left = draft.event.is_announcement and addressee.email.lower() in opted_out
    members = (
        member.email
        for member in addressee.members
        if draft.event.is_legal
        or member.user_id == draft.asked_by
        or _choice(member, draft.event, preferences).by_email
    )
    distinct: dict[str, str] = {}
    for address in filter(None, ("" if has_left else addressee.email, *members)):
        distinct.setdefault(address.lower(), address)
    return list(distinct.values())


def phones(event: Event, addressee: Addressee, preferences: Preferences) -> list[str]:
    wanted = [addressee.phone] if event.by_sms else []
    wanted += [
        member.phone
        for member in addressee.members
        if _wants_sms(event, _choice(member, event, preferences))
    ]
    return list(dict.fromkeys(filter(None, map(mobile_number, wanted))))


def _choice(member: Member, event: Event, preferences: Preferences) -> Preference:
    return preferences.get((member.membership_id, event.topic), DEFAULT)


def _wants_sms(event: Event, choice: Preference) -> bool:
    if event.by_sms:
        return event.is_legal or choice.sms != Preference.Sms.NONE
    return choice.sms == Preference.Sms.ALL
