"""A new account for refunds and payouts redirects money, so the company always hears of it."""

from django.utils import timezone

from contracts.activity import record
from contracts.models import Consumer, User
from notices.events import Draft, Event, Topic
from notices.outbox import enqueue

IBAN_CHANGED = Event(
    name="iban_changed",
    title="Змінено рахунок для виплат",
    topic=Topic.PAYMENTS,
    is_legal=True,
    subject="Змінено рахунок для повернень і виплат",
    body=(
        "Рахунок, на який $consumer отримує повернення та виплати, змінено. Новий: $new."
        " Попередній: $old. Хто змінив: $who. Платежі, які вже передано в банк, підуть на"
        " попередній рахунок. Якщо ви не погоджували цієї зміни, негайно повідомте постачальника."
    ),
    placeholders={
        "new": ("новий IBAN", "UA00…0002"),
        "old": ("попередній IBAN", "UA00…0001"),
        "who": ("хто змінив", "buh@pryklad.example"),
    },
)


def announce_iban_change(consumer: Consumer, *, old: str, user: User | None) -> None:
    """Call it in the transaction that saves the consumer. The same IBAN makes no news."""
    if consumer.iban == old:
        return
    new, old = consumer.iban or "не вказаний", old or "не вказаний"
    text = f"Рахунок для виплат змінено на {new} (був: {old})"
    entry = record(user=user, consumer=consumer, text=text)
    # A notice belongs to a contract, but goes to the whole company, so one is enough.
    if contract := consumer.contracts.order_by("end_date", "pk").last():
        who = user.email if user and not user.is_staff else "постачальник"
        values = {"new": new, "old": old, "who": who}
        key = f"iban:{entry.pk}"
        draft = Draft(event=IBAN_CHANGED, contract_id=contract.pk, key=key, values=values)
        enqueue([draft], day=timezone.localdate())
