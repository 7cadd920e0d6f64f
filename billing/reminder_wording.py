"""What a payment reminder says."""

from datetime import date

from billing.models import Demand, Purse
from billing.reminders import Reminder
from contracts.models import Supplier
from market.formats import format_date, format_month, format_uah
from notices.outbox import Draft

PURSE_NAMES = {
    Purse.ENERGY.value: "електроенергії",
    Purse.SANCTIONS.value: "санкцій та інших платежів",
}
HOW_TO_PAY = (
    "У призначенні платежу вкажіть номери договору й рахунка. Якщо ви вже сплатили,"
    " не зважайте на це нагадування: платіж з’явиться в кабінеті після виписки банку."
)


def reminder_draft(reminder: Reminder, supplier: Supplier) -> Draft:
    contract, demands = reminder.contract, reminder.demands
    paragraphs = [
        f"За договором № {contract.number} залишається сплатити {format_uah(reminder.total)}.",
        *(_demand(demand, reminder.day) for demand in demands),
        *(
            f"IBAN для оплати {name}: {getattr(supplier, f'{purse}_iban')}."
            for purse, name in PURSE_NAMES.items()
            if any(demand.purse == purse for demand in demands)
        ),
        HOW_TO_PAY,
    ]
    return Draft(
        contract_id=contract.pk,
        key=reminder.key,
        event=reminder.event,
        subject=_subject(reminder),
        body="\n\n".join(paragraphs),
        email=contract.consumer.email,
    )


def _subject(reminder: Reminder) -> str:
    contract = f"за договором № {reminder.contract.number}"
    if reminder.overdue:
        return f"Прострочено оплату {format_uah(reminder.overdue)} {contract}"
    return f"Наближається строк оплати {format_uah(reminder.total)} {contract}"


def _demand(demand: Demand, day: date) -> str:
    text = f"{demand.document} за {format_month(demand.month)}: {format_uah(demand.outstanding)}"
    if demand.paid:
        text += f" (решта після вашої оплати {format_uah(demand.paid)})"
    due = format_date(demand.due_date)
    if demand.is_overdue(day):
        return f"{text}, строк оплати минув {due}."
    lapse = " Без оплати збільшення обсягу не набуде чинності." if demand.is_conditional else ""
    return f"{text}, сплатити до {due}.{lapse}"
