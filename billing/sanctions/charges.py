"""What staff enter or decide about charges other than acts and fines."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import open_book
from billing.books.book import Book
from billing.books.refusals import refusal, refusing_missing_data, require_supply, required_reason
from billing.models import Document, ExportExcess, IdleCost, OtherCharge, Purse, SharedCost
from billing.models.details import ChargeDetails
from billing.steps.closing import gather_closing_inputs
from billing.steps.export_limit import export_limits
from billing.steps.workings import as_json, explain_amount
from contracts.changes import mark_for_rebilling
from contracts.models import Contract, Subscription, User
from contracts.rules import load_rules
from core.hours import month_of
from market.models import InputChange
from offers.pricing.month import price_month
from offers.terms import FIVE_WORKING_DAYS

Kind = Document.Kind


@transaction.atomic
def enter_shared_cost(
    *, name: str, month: date, cost: Decimal, total_wh: int, user: User, today: date
) -> SharedCost:
    """The next run invoices the shares of closed months, or corrects those that it issued."""
    versions = load_rules().catalogue.versions(month)
    offers = [version.offer_id for version in versions if name in version.terms.shared_charges]
    if not offers:
        raise refusal("Жодна пропозиція не має таких витрат у цьому місяці.", "unknown", "name")
    if month > today:
        raise refusal("Цей місяць ще не почався.", "future", "month")
    if cost < 0:
        raise refusal("Витрати не можуть бути від’ємними.", "negative", "cost")
    if total_wh <= 0:
        raise refusal("Обсяг має бути більшим за нуль.", "no_volume", "total_wh")
    sharers = Subscription.objects.filter(offer__in=offers).values_list("contract", flat=True)
    InputChange.objects.bulk_create(
        InputChange(contract_id=pk, first_month=month, last_month=month, visible_date=today)
        for pk in set(sharers)
    )
    return SharedCost.objects.create(
        name=name, month=month, cost=cost, total_wh=total_wh, entered_date=today, entered_by=user
    )


def enter_charge(
    contract: Contract, *, kind: str, amount: Decimal, grounds: str, user: User, today: date
) -> OtherCharge:
    """Passes on a cost of disconnection or reconnection, or credits a compensation."""
    grounds = required_reason(grounds, "grounds")
    if amount <= 0:
        raise refusal("Сума має бути більшою за нуль.", "not_positive", "amount")
    charge = OtherCharge(contract=contract, kind=kind, amount=amount, grounds=grounds)
    with transaction.atomic():
        with open_book(contract, today=today) as book, refusing_missing_data():
            if contract.other_charges.filter(kind=kind, grounds=grounds, cancellation=None):
                raise refusal("На цій підставі суму вже проведено.", "repeated", "grounds")
            document = _draft(book, charge)
            book.issue(book.demand(document, document.total, FIVE_WORKING_DAYS))
        charge.document, charge.entered_by = document, user
        charge.save()
    return charge


@transaction.atomic
def cancel_charge(charge: OtherCharge, *, reason: str, user: User, today: date) -> None:
    """By a document for the opposite sum."""
    reason, first = required_reason(reason), charge.document
    with open_book(charge.contract, today=today) as book:
        charge.refresh_from_db()
        if charge.cancellation_id:
            raise ValidationError("Цю суму вже скасовано.", code="cancelled")
        step = explain_amount("Скасовано", f"сума за № {first.number}", -first.net)
        document = book.draft(
            Kind(first.kind),
            first.month,
            net=-first.net,
            vat=-first.vat,
            vat_percent=first.vat_percent,
            purse=first.purse,
            basis=first,
        )
        details = ChargeDetails(document)
        details.label, details.working = ChargeDetails(first).label, as_json([step])
        details.grounds = details.waiver = reason
        book.issue(book.demand(document, document.total, FIVE_WORKING_DAYS))
    charge.cancellation, charge.cancelled_by = document, user
    charge.save(update_fields=["cancellation", "cancelled_by"])


def decide_idle_cost(
    contract: Contract, *, month: date, is_billed: bool, reason: str, user: User, today: date
) -> IdleCost:
    """For a month held with a cost and no volume. The next run closes it at zero."""
    reason = reason.strip() if is_billed else required_reason(reason)
    with open_book(contract, today=today) as book, refusing_missing_data():
        if contract.idle_costs.filter(month=month).exists():
            raise refusal("Рішення щодо цього місяця вже є.", "decided", "month")
        cost = price_month(
            gather_closing_inputs(book, require_supply(book, month)).inputs
        ).unshared_cost
        if not cost:
            raise refusal("У цьому місяці немає витрат без споживання.", "no_cost", "month")
        return contract.idle_costs.create(
            month=month,
            cost=cost,
            is_billed=is_billed,
            reason=reason,
            decided_date=book.day,
            decided_by=user,
        )


def decide_excess(
    contract: Contract, *, month: date, is_paid: bool, reason: str, user: User, today: date
) -> ExportExcess:
    """Whether a month's export above the limit is bought. A closed month is then adjusted."""
    decision = {"is_paid": is_paid, "reason": required_reason(reason), "decided_by": user}
    with open_book(contract, today=today) as book:
        if not export_limits(require_supply(book, month)):
            raise refusal("Пропозиція цього договору не обмежує відпуск.", "no_limit", "contract")
        mark_for_rebilling(contract.pk, first=month, last=month)
        return contract.excesses.update_or_create(month=month, defaults=decision)[0]


def _draft(book: Book, charge: OtherCharge) -> Document:
    month, label = month_of(book.day), OtherCharge.Kind(charge.kind).label
    if charge.kind == OtherCharge.Kind.COMPENSATION:
        step = explain_amount("Компенсація", "у розмірі, який встановив Регулятор", charge.amount)
        document = book.draft(Kind.COMPENSATION, month, net=-charge.amount)
    elif book.agreement.version(month).terms.contract.passes_on_disconnection_costs:
        step = explain_amount(
            "Витрати без ПДВ", "сплачені постачальником операторові", charge.amount
        )
        vat = book.tax_percent("vat", month)
        document = book.draft(
            Kind.COSTS, month, net=charge.amount, vat_percent=vat, purse=Purse.SANCTIONS
        )
    else:
        message = "За пропозицією цього договору споживач не відшкодовує такі витрати."
        raise refusal(message, "not_in_offer", "kind")
    details = ChargeDetails(document)
    details.label, details.grounds, details.working = label, charge.grounds, as_json([step])
    return document
