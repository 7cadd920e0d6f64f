"""What a payment reminder says."""

from billing.dunning.reminders import DUE_SOON, OVERDUE, Due, Reminder
from billing.models import Purse
from contracts.models import Supplier
from core.formats import format_date, format_month, format_uah
from core.hours import month_of
from notices.events import Draft, Event, Topic

PURSE_NAMES = {
    Purse.ENERGY.value: "електроенергії",
    Purse.SANCTIONS.value: "санкцій та інших платежів",
}
HOW_TO_PAY = (
    "У призначенні платежу вкажіть номери договору й рахунка. Якщо ви вже сплатили,"
    " не зважайте на це нагадування: платіж з’явиться в кабінеті після виписки банку."
)

_BODY = "За договором № $contract залишається сплатити $total.\n\n$invoices\n\n$accounts\n\n"
_PLACEHOLDERS = {
    "total": ("усього до сплати", "12 345,60 грн"),
    "invoices": ("рахунки, їхні суми й строки", "Рахунок № 15: 12 345,60 грн, до 24.03.2026."),
    "accounts": ("рахунки постачальника", "IBAN для оплати електроенергії: UA00…"),
    "due": ("найраніший строк оплати", "24.03.2026"),
}
PAYMENT_DUE = Event(
    name=DUE_SOON,
    title="Наближається строк оплати",
    topic=Topic.PAYMENTS,
    subject="Наближається строк оплати $total за договором № $contract",
    body=_BODY + HOW_TO_PAY,
    sms="Договір $contract: сплатіть $total до $due",
    placeholders=_PLACEHOLDERS,
)
PAYMENT_OVERDUE = Event(
    name=OVERDUE,
    title="Оплату прострочено",
    topic=Topic.PAYMENTS,
    subject="Прострочено оплату $overdue за договором № $contract",
    body=_BODY + HOW_TO_PAY,
    sms="Договір $contract: прострочено оплату $overdue",
    placeholders=_PLACEHOLDERS | {"overdue": ("прострочена сума", "2 000,00 грн")},
    by_sms=True,
)


def reminder_draft(reminder: Reminder, supplier: Supplier) -> Draft:
    dues = reminder.dues
    accounts = (
        f"IBAN для оплати {name}: {getattr(supplier, f'{purse}_iban')}."
        for purse, name in PURSE_NAMES.items()
        if any(due.demand.purse == purse for due in dues)
    )
    return Draft(
        event=PAYMENT_OVERDUE if reminder.overdue else PAYMENT_DUE,
        contract_id=reminder.contract.pk,
        key=reminder.key,
        values={
            "total": format_uah(reminder.total),
            "overdue": format_uah(reminder.overdue),
            "due": format_date(dues[0].due_date),
            "invoices": "\n\n".join(_due(due, reminder) for due in dues),
            "accounts": "\n\n".join(accounts),
        },
        useful_until=None if reminder.overdue else dues[0].due_date,
    )


def _due(part: Due, reminder: Reminder) -> str:
    demand, month = part.demand, f" за {format_month(part.demand.month)}"
    if demand.month < month_of(reminder.contract.start_date):  # Asking each would cost a query.
        month = demand.document.for_month
    text = f"{demand.document}{month}: {format_uah(part.amount)}"
    if demand.steps:
        text += " за графіком погашення"
    elif demand.paid:
        text += f" (решта після вашої оплати {format_uah(demand.paid)})"
    due = format_date(part.due_date)
    if part.is_overdue(reminder.day):
        return f"{text}, строк оплати минув {due}."
    lapse = " Без оплати збільшення обсягу не набуде чинності." if demand.is_conditional else ""
    return f"{text}, сплатити до {due}.{lapse}"
