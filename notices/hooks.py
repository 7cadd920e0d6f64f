"""What the outbox needs from the apps above it. Settings name the functions that answer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from django.conf import settings
from django.utils.module_loading import import_string

from notices.models import Notice


@dataclass(frozen=True, slots=True, kw_only=True)
class Sender:
    name: str = ""
    email: str = ""
    phone: str = ""
    is_demo: bool = False


@dataclass(frozen=True, slots=True)
class Attachment:
    name: str
    content: bytes
    media_type: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Member:
    membership_id: int
    user_id: int
    email: str
    phone: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Addressee:
    """A contract's consumer, and the people who have access to its cabinet."""

    contract_number: str
    name: str
    email: str
    phone: str
    members: Sequence[Member]


def addressees_of(contract_ids: Collection[int]) -> Mapping[int, Addressee]:
    return import_string(settings.NOTICES_ADDRESSEES)(contract_ids)


def current_sender() -> Sender:
    return import_string(settings.NOTICES_SENDER)()


def attachments_of(notice: Notice) -> list[Attachment]:
    return import_string(settings.NOTICES_ATTACHMENTS)(notice)


def link_of(notice: Notice) -> str:
    return f"{settings.SITE_URL}{import_string(settings.NOTICES_PAGE)(notice)}"
