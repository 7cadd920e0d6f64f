"""Consumers pay the invoices that were really issued, each by its habit."""

from datetime import date
from decimal import Decimal

from billing.models import Demand, Payment, Purse
from billing.transfers.disbursements import settle
from billing.transfers.obligations import open_transfers
from core.formats import format_month
from core.hours import DAY
from core.workdays import Calendar
from portal.demo.cast import DEALS, ENERGY_IBAN, FACTORY, SANCTIONS_IBAN, Company
from portal.demo.files import feed

_PAYERS = {deal.number: deal.company for deal in DEALS}


def pay_through(day: date, *, today: date) -> None:
    """Each invoice gets one payment, whose bank reference is the invoice's number."""
    live = Demand.objects.filter(is_live=True, contract__number__in=_PAYERS)
    unanswered = live.exclude(document__number__in=Payment.objects.values("reference"))
    rows = [
        _payment(demand, _PAYERS[demand.contract.number], _payment_day(demand))
        for demand in unanswered.select_related("document", "contract").order_by("pk")
        if demand.outstanding and _payment_day(demand) <= day and not _is_left(demand, today)
    ]
    feed("payments", "date amount payer_edrpou payer_name account purpose reference", rows)


def _is_left(demand: Demand, today: date) -> bool:
    """The factory's advances are left for a visitor to pay, for as long as that is in time."""
    is_in_time = demand.kind == "advance" and demand.due_date >= today
    return is_in_time and _PAYERS[demand.contract.number] == FACTORY


def _payment_day(demand: Demand) -> date:
    chosen = demand.due_date + DAY * _PAYERS[demand.contract.number].habit.days_after_due
    return Calendar().roll_forward(max(chosen, demand.document.issued_date + DAY))


def pay_out(today: date) -> None:
    """The supplier pays each payout on its last day."""
    for transfer in open_transfers():
        document = transfer.document
        if transfer.is_overdue(today) and document.contract.number in _PAYERS:
            paid_date = max(document.due_date or today, document.issued_date)
            settle(document, paid_date=paid_date, user=None, today=today)


def _payment(demand: Demand, payer: Company, day: date) -> tuple[object, ...]:
    percent = payer.habit.advance_percent if demand.kind == "advance" else 100
    amount = (demand.outstanding * percent / 100).quantize(Decimal("0.01"))
    number, is_energy = demand.document.number, demand.purse == Purse.ENERGY
    what = f"за електроенергію за {format_month(demand.month)} р." if is_energy else "санкцій"
    purpose = f"Оплата {what}, рахунок № {number}, договір № {demand.contract.number}"
    account = ENERGY_IBAN if is_energy else SANCTIONS_IBAN
    return day, amount, payer.code, payer.name, account, purpose, number
