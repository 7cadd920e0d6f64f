"""The late payer gets a claim and an act issued again, and another's small debt is written off."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import F, Q

from billing.books.reissuing import reissue_document
from billing.documents.copies import word_request
from billing.documents.requests import send_request
from billing.dunning.claims import draw_up_claim, record_stage
from billing.dunning.write_offs import write_off_debts
from billing.models import DebtClaim, Document, Reissue
from billing.reports.periods import last_whole
from billing.reports.reconciliation_batches import order_reconciliations
from billing.sanctions.charges import enter_charge
from contracts.models import Contract, User
from core.hours import DAY
from portal.demo.cast import PERSON, STORE
from portal.demo.logins import BOOKKEEPER

Kind, Stage = Document.Kind, DebtClaim.Stage
INVENTED = "(Вигадано для демо.)"


def deal_with_debtors(*, today: date) -> None:
    contract = Contract.objects.get(consumer__edrpou=STORE.code)
    user = User.objects.filter(email=BOOKKEEPER).first()
    act = contract.documents.filter(kind=Kind.ACT).order_by("month").last()
    if user and not DebtClaim.objects.exists():
        _claim_debt(contract, user, today)
    if not (user and act) or Reissue.objects.exists():
        return
    consumer = contract.consumer
    consumer.address += ", корпус 2"
    consumer.save(update_fields=["address"])
    reason = f"В адресі пропущено корпус. {INVENTED}"
    reissue_document(act, keys=["consumer.address"], reason=reason, user=user, today=today)
    if theirs := User.objects.filter(memberships__consumer=consumer).first():
        send_request(contract, document=act, **word_request(act), user=theirs, today=today)

    small = Contract.objects.get(consumer__edrpou=PERSON.code)
    entry = {"kind": "disconnection", "grounds": f"Виїзд оператора. {INVENTED}"}
    enter_charge(small, amount=Decimal(250), **entry, user=user, today=today)
    costs = small.documents.filter(kind=Kind.COSTS).latest("pk")
    reason = f"Стягнення коштувало б більше за борг. {INVENTED}"
    write_off_debts(small, document_ids=[costs.pk], reason=reason, today=today)

    first, last = last_whole(1, today)
    order_reconciliations(first_day=first, last_day=last, extension="pdf", user=user, today=today)


def _claim_debt(contract: Contract, user: User, today: date) -> None:
    """A week into its latest delay, on an invoice for energy if it had one."""
    late = contract.demands.filter(
        Q(settled_date=None) | Q(settled_date__gt=F("due_date") + DAY * 7),
        kind__in=[Kind.FINAL, Kind.PENALTY],
        due_date__lte=today - DAY * 7,
    ).order_by("due_date")
    if not (debt := late.filter(kind=Kind.FINAL).last() or late.last()):
        return
    day = debt.due_date + DAY * 7
    with suppress(ValidationError):  # A visitor may have withdrawn a rate.
        claim = draw_up_claim(contract, as_of=day, due_date=day + DAY * 30, user=user, today=day)
        note = f"Рекомендованим листом. {INVENTED}"
        record_stage(claim, stage=Stage.SENT, day=day, note=note, user=user, today=today)
