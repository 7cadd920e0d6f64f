"""What an SMS back end does. The setting `SMS_BACKEND` names the class in use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from notices.results import Result
from notices.wiring import current_sender


@dataclass(frozen=True, slots=True, kw_only=True)
class Sms:
    phone: str  # 380XXXXXXXXX
    text: str
    key: str  # however often it is handed over, one key sends one message


class Backend(Protocol):
    def send(self, sms: Sms) -> Result:
        """An accepted message with a `message_id` is polled afterwards."""

    def final_results(self, message_ids: Sequence[str]) -> Mapping[str, Result]:
        """Leaves out the messages that are still on their way."""


def current_backend() -> Backend:
    # Invented phone numbers may be somebody's real ones.
    is_demo = current_sender().is_demo
    return import_string("notices.sms.folder.Folder" if is_demo else settings.SMS_BACKEND)()
