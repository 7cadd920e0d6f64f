"""Recorded operations that the bank no longer stands by. Only staff take money off a contract."""

from django.core.exceptions import ValidationError

from billing.models import BankAlert, OutgoingPayment, Payment
from contracts.models import User

_ADVICE = {
    Payment: "Перевірте її в банку. Якщо коштів немає, сторнуйте платіж і позначте його"
    " «Не платіж споживача».",
    OutgoingPayment: "Перевірте її в банку. Якщо кошти не пішли, скасуйте виплату за нею.",
}


def raise_alert(row: Payment | OutgoingPayment, cause: str) -> bool:
    """Once for a row; says whether this was the time. A payment not booked yet is held."""
    which = {"payment" if isinstance(row, Payment) else "outgoing": row}
    defaults = {"cause": f"{cause}. {_ADVICE[type(row)]}"}
    _, is_new = BankAlert.objects.get_or_create(**which, defaults=defaults)
    if is_new and isinstance(row, Payment):
        waiting = (Payment.Status.NEW, Payment.Status.UNMATCHED)
        unbooked = Payment.objects.filter(pk=row.pk, status__in=waiting)
        unbooked.update(status=Payment.Status.HELD, doubt=cause)
    return is_new


def close_alert(alert: BankAlert, *, outcome: str, by: User) -> None:
    still_open = BankAlert.objects.filter(pk=alert.pk, status=BankAlert.Status.OPEN)
    if not still_open.update(status=BankAlert.Status.CLOSED, outcome=outcome, closed_by=by):
        raise ValidationError("Цю операцію вже опрацьовано.", code="closed")
