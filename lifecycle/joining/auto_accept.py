from datetime import date

from billing.queries import unpaid_demands
from contracts.models import Application
from lifecycle.joining.applying import accept_if_silent, forget_unconfirmed


def owes_us(edrpou: str, *, day: date) -> bool:
    """Whether the company has anything overdue under any contract, even an ended one."""
    return unpaid_demands().filter(contract__consumer__edrpou=edrpou, due_date__lt=day).exists()


def review_applications(day: date) -> None:
    waiting = Application.objects.filter(status=Application.Status.RECEIVED, silence_date__lt=day)
    for application in waiting.order_by("received_date", "pk"):
        accept_if_silent(application, owes_us=owes_us(application.edrpou, day=day), day=day)
    forget_unconfirmed(day)
