"""Two invented refusals of access: one fine is approved, and one waits for staff."""

from datetime import date

from billing.sanctions.fines import approve_fine, propose_access_fine
from contracts.models import Contract, User
from core.hours import DAY, add_months

CONTRACT = "1006"


def fine_for_refused_access(*, today: date) -> None:
    contract = Contract.objects.get(number=CONTRACT)
    if contract.fines.filter(name__startswith="access:").exists():
        return
    month = add_months(today, -1)
    first = propose_access_fine(contract, day=month + DAY * 9, today=today)
    propose_access_fine(contract, day=month + DAY * 19, today=today)
    approve_fine(first, user=User.objects.filter(is_staff=True).earliest("pk"), today=today)
