"""An event's texts, as staff have left them, and with the values put in."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from string import Template
from textwrap import shorten

from notices.events import Event
from notices.models import Wording

MAX_SUBJECT_LENGTH = 300


@dataclass(frozen=True, slots=True, kw_only=True)
class Texts:
    subject: str
    body: str
    sms: str

    def filled(self, values: Mapping[str, str]) -> "Texts":
        """A value is put in as it is: a `$` inside it means nothing."""
        subject = _one_line(Template(self.subject).safe_substitute(values))
        if len(subject) > MAX_SUBJECT_LENGTH:
            subject = shorten(subject, MAX_SUBJECT_LENGTH, placeholder="…")
        return Texts(
            subject=subject,
            body=Template(self.body).safe_substitute(values).strip(),
            sms=_one_line(Template(self.sms).safe_substitute(values)) or subject,
        )


def texts_of(event: Event, own: Wording | None = None) -> Texts:
    own = own or Wording()
    return Texts(
        subject=event.subject if event.is_subject_fixed else own.subject or event.subject,
        body=own.body or event.body,
        sms=own.sms or event.sms,
    )


def texts_in_force(events: Collection[Event]) -> dict[Event, Texts]:
    own = Wording.objects.in_bulk([event.name for event in events], field_name="event")
    return {event: texts_of(event, own.get(event.name)) for event in events}


def _one_line(text: str) -> str:
    return " ".join(text.split())
