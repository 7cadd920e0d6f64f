"""Legal notices whose whole text the code words, a paragraph at a time."""

from contracts.models import Contract
from notices.events import Draft, Event

_TEXT = {"text": ("обставини, дати й суми", "Останній день постачання — 31.12.2026.")}


def legal_event(name: str, subject: str, *, is_subject_fixed: bool = False) -> Event:
    """Staff may add words around its facts."""
    return Event(
        name=name,
        title=subject.replace(" № $contract", ""),
        subject=subject,
        body="$text",
        placeholders=_TEXT,
        is_legal=True,
        is_subject_fixed=is_subject_fixed,
    )


def letter(contract: Contract, *paragraphs: str, key: str, event: Event) -> Draft:
    text = "\n\n".join(filter(None, paragraphs))
    return Draft(event=event, contract_id=contract.pk, key=key, values={"text": text})
