"""What the outbox needs from the apps above it. `portal.wiring` connects them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from django.conf import settings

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


@dataclass(frozen=True, kw_only=True)
class Wiring:
    find_addressees: Callable[[Collection[int]], Mapping[int, Addressee]]  # by contract id
    find_sender: Callable[[], Sender]
    find_attachments: Callable[[Notice], list[Attachment]]
    find_page: Callable[[Notice], str]  # a path in the cabinet


_wiring: Wiring


def connect(wiring: Wiring) -> None:
    global _wiring
    _wiring = wiring


def find_addressees(contract_ids: Collection[int]) -> Mapping[int, Addressee]:
    return _wiring.find_addressees(contract_ids)


def current_sender() -> Sender:
    return _wiring.find_sender()


def find_attachments(notice: Notice) -> list[Attachment]:
    return _wiring.find_attachments(notice)


def make_link(notice: Notice) -> str:
    return f"{settings.SITE_URL}{_wiring.find_page(notice)}"
