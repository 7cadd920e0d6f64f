"""The kinds of notice. An app declares an `Event` at module level, and queues a `Draft` of it:

enqueue([Draft(event=ESTIMATE, contract_id=…, key=…, values={"month": …})], day=today)
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from string import Template

from django.db.models import TextChoices

Placeholders = Mapping[str, tuple[str, str]]  # name → (what it stands for, a sample of it)

# Any text may use these. The outbox fills them in.
COMMON: Placeholders = {
    "contract": ("номер договору", "1024"),
    "consumer": ("назва споживача", "ТОВ «Приклад»"),
}
EVENTS: dict[str, "Event"] = {}


class Topic(TextChoices):
    """The groups of events for which a person chooses channels."""

    DOCUMENTS = "documents", "Рахунки, акти й інші документи"
    PAYMENTS = "payments", "Строки оплати й отримані платежі"
    FORECASTS = "forecasts", "Прогнози й обсяги"
    CONTRACT = "contract", "Зміни в договорі"
    NEWS = "news", "Оголошення постачальника"


@dataclass(frozen=True, kw_only=True, eq=False)
class Event:
    """Its texts are defaults, with `$placeholders`. Staff may reword them."""

    name: str
    title: str
    subject: str
    body: str
    sms: str = ""  # if empty, the subject
    placeholders: Placeholders = field(default_factory=dict)
    topic: Topic = Topic.CONTRACT
    is_legal: bool = False  # nobody can turn it off
    is_subject_fixed: bool = False  # the contract dictates it
    by_sms: bool = False  # an alert: it goes by SMS unless a person has chosen otherwise
    shares_letter: bool = False  # a contract's notices of one day go to an address together

    def __post_init__(self) -> None:
        if unknown := self.unknown_in(f"{self.subject} {self.body} {self.sms}"):
            raise ValueError(f"The event {self.name} does not declare {unknown}")
        if EVENTS.setdefault(self.name, self) is not self:
            raise ValueError(f"The event {self.name} is declared twice")

    @property
    def all_placeholders(self) -> Placeholders:
        return {**self.placeholders, **COMMON}

    @property
    def is_announcement(self) -> bool:
        return self.topic == Topic.NEWS and not self.is_legal

    def unknown_in(self, text: str) -> list[str]:
        known = self.all_placeholders
        return [name for name in Template(text).get_identifiers() if name not in known]


@dataclass(frozen=True, slots=True, kw_only=True)
class Draft:
    event: Event
    contract_id: int
    key: str  # the same occurrence always has the same key, and so one notice
    values: Mapping[str, str] = field(default_factory=dict)  # of the event's placeholders
    document_number: str = ""
    useful_until: date | None = None  # a reminder's deadline: it is not sent after that day
    is_inbox_only: bool = False
    asked_by: int | None = None  # the user whom it answers: emailed whatever they have chosen
