"""Proposing and deciding fines. The contract's open book keeps the run and a second click out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books, open_book, read_book
from billing.books.book import Book
from billing.books.refusals import refusal, refusing_missing_data, require_supply, required_reason
from billing.models import Document, EarlyLeaving, Fine
from billing.steps.booking import book_payments
from billing.steps.closing import gather_closing_inputs
from billing.steps.fines import (
    FineQuote,
    draft_fine,
    find_excused_hours,
    issue_fine,
    mark_replaced,
    quote_fine,
    sum_charged,
    update_fine,
)
from billing.steps.fines_for_breach import LEAVING, access_fine, leaving_fine
from billing.steps.leaving import leaving_fines, update_leaving_fine
from billing.steps.workings import as_json, explain_amount
from contracts.models import Contract, Outage, User
from contracts.outages import find_outages, locate_hours
from contracts.supply import ContractMonth
from core.formats import format_uah
from core.hours import month_of
from offers.pricing.month import price_fine
from offers.pricing.outages import Spans, excuse_hours

Status = Fine.Status
WITHOUT_OUTAGES = "Без годин відключень і зупинок, про які повідомив споживач"


@dataclass(frozen=True)
class Reduction:
    standing: Decimal  # the whole fine as it is
    quote: FineQuote  # the whole fine without the reported hours

    @property
    def is_smaller(self) -> bool:
        return self.quote.amount < self.standing


def propose_access_fine(contract: Contract, *, day: date, today: date, occasion: int = 1) -> Fine:
    """`occasion` tells apart refusals on one day. Proposing the same one again is refused."""
    with open_book(contract, today=today) as book, refusing_missing_data():
        supply = require_supply(book, month_of(day))
        if (rule := supply.terms.access_fine) is None:
            message = "Пропозиція цього договору не має штрафу за недопуск."
            raise ValidationError(message, code="not_in_offer")
        if day > today or day not in supply.period:
            raise refusal("Вкажіть день постачання, який уже настав.", "bad_day", "day")
        quote = access_fine(book, supply, rule, day=day, occasion=occasion)
        if contract.fines.filter(name=quote.name).exists():
            raise refusal("За цей випадок штраф уже пропонували.", "repeated", "occasion")
        if fine := update_fine(book, quote, []):
            return fine
        raise ValidationError("Прогнозна вартість місяця нульова, штрафу немає.", code="zero")


def quote_leaving_fine(
    contract: Contract, *, last_day: date, today: date, is_non_renewal: bool = False
) -> FineQuote | None:
    """What leaving would cost; None if the offer has no such fine. It changes nothing."""
    with refusing_missing_data():
        book = read_book(contract, today=today)
        return leaving_fine(book, last_day, is_non_renewal=is_non_renewal)


def propose_leaving_fine(contract: Contract, *, last_day: date, today: date) -> Fine | None:
    """Safe to repeat. Gives the proposal that waits, if there is anything to propose today."""
    with open_book(contract, today=today) as book:
        with refusing_missing_data():
            quote = leaving_fine(book, last_day)
        if quote is None:  # An earlier call may have named another last day.
            _forget_leaving(book)
            return None
        EarlyLeaving.objects.update_or_create(contract=contract, defaults={"last_day": last_day})
        return update_leaving_fine(book, quote)


def withdraw_leaving_fine(contract: Contract, *, today: date) -> None:
    """For a consumer who stays after all. A fine that is already approved is for staff to waive."""
    with open_book(contract, today=today) as book:
        _forget_leaving(book)


def recalculate_fine(fine: Fine, *, today: date) -> Fine | None:
    """Works a proposal out again. Gives the one that now waits: itself, a new one, or none."""
    with open_book(fine.contract, today=today) as book, refusing_missing_data():
        fine = Fine.objects.get(pk=fine.pk)
        if fine.status == Status.REPLACED:
            return next((f for f in _with_corrections(fine) if f.status == Status.PROPOSED), None)
        if fine.status != Status.PROPOSED:
            raise _already_decided(fine)
        book_payments(book)
        if quote := _quote_again(book, fine):
            return update_fine(book, quote, _with_corrections(fine))
        mark_replaced(book, [fine])
        return None


def _quote_again(book: Book, fine: Fine) -> FineQuote | None:
    if fine.name == LEAVING:
        last_day = book.loader.early_leavings.get(book.contract.pk)
        return leaving_fine(book, last_day) if last_day else None
    if (supply := book.agreement.supply(fine.month)) is None:
        return None
    if fine.name in supply.terms.fines:
        return _quote_without(book, supply, fine, find_excused_hours(_with_corrections(fine)))
    if (rule := supply.terms.access_fine) is None or not fine.name.startswith("access:"):
        return None
    _, day, occasion = fine.name.split(":")
    return access_fine(book, supply, rule, day=date.fromisoformat(day), occasion=int(occasion))


def _quote_without(
    book: Book, supply: ContractMonth, fine: Fine, excused: Mapping[str, Spans]
) -> FineQuote:
    pricing = gather_closing_inputs(book, supply)
    priced = price_fine(excuse_hours(pricing.inputs, excused), fine.name)
    return quote_fine(pricing, fine.name, priced, excused)


def list_fine_outages(fine: Fine) -> list[Outage]:
    """Those reported for the month of a forecast's fine. Other fines have no hours."""
    sites = [site["id"] for site in fine.inputs.get("sites", ())]
    return list(find_outages(sites, fine.month, fine.month).select_related("site"))


def quote_reduced_fine(fine: Fine, *, today: date) -> Reduction | None:
    """The whole fine with and without the reported hours. It changes nothing."""
    with refusing_missing_data():
        return _quote_reduction(read_book(fine.contract, today=today), fine)


def _quote_reduction(book: Book, fine: Fine) -> Reduction | None:
    supply, outages = book.agreement.supply(fine.month), list_fine_outages(fine)
    if not (outages and supply and fine.name in supply.terms.fines):
        return None
    excused: dict[str, list[list[int]]] = {}
    for outage in outages:
        hours = locate_hours(outage, fine.month)
        excused.setdefault(outage.site.eic, []).append([hours.start, hours.stop])
    standing = _quote_without(book, supply, fine, find_excused_hours(_with_corrections(fine)))
    return Reduction(standing.amount, _quote_without(book, supply, fine, excused))


def approve_reduced_fine(fine: Fine, *, amount: Decimal, user: User, today: date) -> Fine:
    """Approves the fine without the reported hours, if that is still the `amount` that staff saw.

    What was invoiced above it is credited back. Gives the row that holds the decision.
    """
    with open_book(fine.contract, today=today) as book, refusing_missing_data():
        fine = Fine.objects.get(pk=fine.pk)
        if not can_be_waived(fine):
            raise _already_decided(fine)
        reduction = _quote_reduction(book, fine)
        if not (reduction and reduction.is_smaller):
            raise ValidationError("Повідомлені години не зменшують цього штрафу.", code="no_relief")
        if (quote := reduction.quote).amount != amount:
            message = f"Суму перераховано: тепер {format_uah(quote.amount)}. Відкрийте штраф знову."
            raise ValidationError(message, code="changed")
        rows = _with_corrections(fine)
        decided = draft_fine(book, quote, sum_charged(rows))
        if decided.amount >= 0 and not any(row.status == Status.PROPOSED for row in rows):
            raise ValidationError("Виставлено вже не більше за цю суму.", code="no_relief")
        mark_replaced(book, rows)
        decided.decided_by, decided.decision_note = user, WITHOUT_OUTAGES
        if decided.amount:
            issue_fine(book, decided)
        else:
            decided.status, decided.decided_date = Status.WAIVED, book.day
            book.fines.append(decided)
    return decided


@transaction.atomic
def approve_fine(fine: Fine, *, user: User, today: date) -> Document:
    """Refuses a figure that no longer stands. `recalculate_fine` then gives the one to show."""
    if (current := recalculate_fine(fine, today=today)) != fine:
        now = f"тепер {format_uah(current.amount)}" if current else "штрафу вже немає"
        raise ValidationError(f"{fine}. Цей штраф уже перераховано: {now}.", code="changed")
    with open_book(fine.contract, today=today) as book:
        fine = Fine.objects.get(pk=fine.pk)
        if fine.is_provisional:
            message = f"{fine}. Сума попередня: дочекайтеся закриття місяця."
            raise ValidationError(message, code="provisional")
        fine.decided_by = user
        return issue_fine(book, fine)


@transaction.atomic
def approve_fines(fines: Iterable[Fine], *, user: User, today: date) -> list[Document]:
    """All or none."""
    fines = sorted(fines, key=lambda fine: (fine.contract_id, fine.pk))
    # Every account is locked before any number is taken, as in the run, so neither can deadlock.
    lock_books([fine.contract_id for fine in fines])
    return [approve_fine(fine, user=user, today=today) for fine in fines]


def waive_fine(fine: Fine, *, reason: str, user: User, today: date) -> Fine:
    """Gives the waived row. For an approved fine it is a new one, that of its credit."""
    reason = required_reason(reason)
    with open_book(fine.contract, today=today) as book:
        fine = Fine.objects.get(pk=fine.pk)
        if not can_be_waived(fine):
            raise _already_decided(fine)
        if fine.status == Status.APPROVED:
            fine = _cancel(book, fine, reason)
        else:
            book.fines.append(fine)
        fine.status, fine.decided_date = Status.WAIVED, book.day
        fine.decided_by, fine.decision_note = user, reason
    return fine


def can_be_waived(fine: Fine) -> bool:
    if fine.status == Status.APPROVED:
        return fine.amount > 0 and sum_charged(_with_corrections(fine)) > 0
    return fine.status == Status.PROPOSED


def _forget_leaving(book: Book) -> None:
    EarlyLeaving.objects.filter(contract=book.contract).delete()
    mark_replaced(book, leaving_fines(book))


def _with_corrections(fine: Fine) -> list[Fine]:
    rows = Fine.objects.filter(contract=fine.contract_id, name=fine.name).order_by("pk")
    # A contract is left once, even if its last day moves to another month.
    return list(rows if fine.name == LEAVING else rows.filter(month=fine.month))


def _cancel(book: Book, fine: Fine, reason: str) -> Fine:
    """The whole fine goes, with every correction of it."""
    rows = _with_corrections(fine)
    mark_replaced(book, rows)
    amount, numbers = sum_charged(rows), ", ".join(r.document.number for r in rows if r.document)
    credit = Fine(
        contract_id=fine.contract_id,
        month=fine.month,
        name=fine.name,
        label=fine.label,
        amount=-amount,
        working=as_json([explain_amount("Списано штраф", f"нарахований за № {numbers}", -amount)]),
        due=fine.due,
        proposed_date=book.day,
    )
    issue_fine(book, credit, basis=fine.document, waiver=reason)
    return credit


def _already_decided(fine: Fine) -> ValidationError:
    state = "списано" if fine.status == Status.APPROVED and not can_be_waived(fine) else None
    message = f"{fine}. Цей штраф уже {state or fine.get_status_display()}."
    return ValidationError(message, code="decided")
