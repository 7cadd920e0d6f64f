"""An event's texts, as staff have left them, and with the values put in."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from math import ceil
from string import Template
from textwrap import shorten

from django.core.exceptions import ValidationError

from notices.events import Event
from notices.models import Wording

MAX_SUBJECT_LENGTH = 300
# Characters in a lone SMS, and in each part of a longer one.
LATIN_SMS, UNICODE_SMS = (160, 153), (70, 67)


@dataclass(frozen=True, slots=True, kw_only=True)
class Texts:
    subject: str
    body: str
    sms: str

    @property
    def sms_parts(self) -> int:
        """How many messages are paid for."""
        alone, joined = LATIN_SMS if self.sms.isascii() else UNICODE_SMS
        length = len(self.sms.encode("utf-16-le")) // 2
        return 1 if length <= alone else ceil(length / joined)

    def filled(self, values: Mapping[str, str]) -> "Texts":
        """A value is put in as it is: a `$` inside it means nothing."""
        subject = _one_line(_filled(self.subject, values))
        if len(subject) > MAX_SUBJECT_LENGTH:
            subject = shorten(subject, MAX_SUBJECT_LENGTH, placeholder="…")
        return Texts(
            subject=subject,
            body=_filled(self.body, values).strip(),
            sms=_one_line(_filled(self.sms, values)) or subject,
        )


def load_texts(event: Event, own: Wording | None = None) -> Texts:
    own = own or Wording()
    return Texts(
        subject=event.subject if event.is_subject_fixed else own.subject or event.subject,
        body=own.body or event.body,
        sms=own.sms or event.sms,
    )


def texts_in_force(events: Collection[Event]) -> dict[Event, Texts]:
    own = Wording.objects.in_bulk([event.name for event in events])
    return {event: load_texts(event, own.get(event.name)) for event in events}


def _filled(text: str, values: Mapping[str, str]) -> str:
    return _as_format(text, tuple(values)).format_map(values)


@lru_cache(maxsize=256)
def _as_format(text: str, names: tuple[str, ...]) -> str:
    """The template for `str.format`, so that it is read once rather than for every notice."""
    marked = Template(text).safe_substitute({name: f"\0{name}\0" for name in names})
    parts = marked.replace("{", "{{").replace("}", "}}").split("\0")
    return "".join(f"{{{part}}}" if place % 2 else part for place, part in enumerate(parts))


def _one_line(text: str) -> str:
    return " ".join(text.split())


def check_placeholders(text: str, known: Collection[str]) -> None:
    template = Template(text)
    if unknown := [f"${name}" for name in template.get_identifiers() if name not in known]:
        allowed = ", ".join(f"${name}" for name in known)
        message = f"Невідомі підстановки: {', '.join(unknown)}. Можна вживати: {allowed}."
        raise ValidationError(message, code="unknown_placeholder")
    if not template.is_valid():
        message = "Після знака $ має стояти назва підстановки. Сам знак пишіть як $$."
        raise ValidationError(message, code="stray_dollar")


def reword(event: Event, texts: Texts) -> None:
    """Keeps only what differs, so that the rest follows the defaults when those change."""
    default = asdict(load_texts(event))
    own = {name: "" if text == default[name] else text for name, text in asdict(texts).items()}
    for text in own.values():
        check_placeholders(text, event.all_placeholders)
    if any(own.values()):
        Wording.objects.update_or_create(event=event.name, defaults=own)
    else:
        restore_default(event)


def restore_default(event: Event) -> None:
    Wording.objects.filter(event=event.name).delete()
