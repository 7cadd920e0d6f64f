from datetime import date

from contracts.models import Application, Contract
from core.formats import format_date
from notices.events import Draft, Event
from notices.outbox import enqueue

CONCLUDED = Event(
    name="contract_concluded",
    title="Укладено договір",
    subject="Укладено договір № $contract",
    body=(
        "За заявою-приєднанням укладено договір № $contract на умовах пропозиції «$offer». "
        "Постачання починається не раніше $start. Текст договору — у розділі «Договір»."
    ),
    placeholders={
        "offer": ("назва пропозиції", "Фіксована ціна"),
        "start": ("перший день постачання", "01.02.2026"),
    },
    is_legal=True,
)


def announce_contract(contract: Contract, application: Application, *, day: date) -> None:
    """To the company's own people, who may not be the ones that applied."""
    values = {"offer": application.terms.title, "start": format_date(contract.start_date)}
    key = f"concluded:{contract.pk}"
    enqueue([Draft(event=CONCLUDED, contract_id=contract.pk, key=key, values=values)], day=day)
