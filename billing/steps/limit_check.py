"""An act that would pass the contract's sum or volume waits, and the consumer is warned before."""

from datetime import date

from billing.books.book import Book, Obstacle
from billing.documents.limits import WARNING_PERCENT, Billed, BilledMonths, measure_limits
from billing.models import Document, Hold
from core.formats import format_date, format_month
from core.hours import last_day_of, month_of
from notices.events import Draft, Event

LIMIT_IS_NEAR = Event(
    name="limit_is_near",
    title="Сума або обсяг договору вичерпується",
    subject="Договір № $contract: $limit вичерпується",
    body=(
        "За договором № $contract $limit становить $whole. Використано $percent %, залишилося"
        " $left. $outlook\n\nАкт понад цю межу не буде видано, доки сторони не підпишуть"
        " додаткову угоду."
    ),
    sms="Договір $contract: $limit вичерпується, залишилося $left",
    placeholders={
        "limit": ("що саме вичерпується", "сума договору"),
        "whole": ("межа", "90 000,00 грн"),
        "percent": ("скільки використано, %", "87"),
        "left": ("залишок", "11 195,67 грн"),
        "outlook": ("на коли не вистачить", "За нинішнього споживання не вистачить на квітень."),
    },
)


def hold_if_over_limit(book: Book, act: Document) -> bool:
    last_day = last_day_of(act.month)
    if book.agreement.limits_on(last_day) == (None, None):
        return False
    uses = measure_limits(book.agreement, _sum_billed(book, act), day=last_day)
    if not (passed := [use for use in uses if use.left < 0]):
        return False
    figures = {"total": str(act.total), "wh": act.volume_wh}
    if figures in book.loader.releases[book.contract.pk, act.month]:
        return False
    excesses = [f"{u.label} ({u.shown_limit}) — на {u.show(-u.left)}" for u in passed]
    reason = (
        f"Акт перевищив би межу: {'; '.join(excesses)}. Потрібна додаткова угода, чинна не пізніше"
        f" {format_date(last_day)}, або дозвіл видати акт."
    )
    book.holds[act.month, Hold.Step.CLOSE] = Obstacle(Hold.Cause.LIMIT, reason, figures)
    return True


def warn_of_limits(book: Book) -> None:
    """Once at 80% and once when the next month would pass it. A new limit starts afresh."""
    if not any(document.spec.bills_supply for document in book.documents):
        return
    day = last_day_of(month_of(book.day))
    if book.agreement.limits_on(day) == (None, None):
        return
    for use in measure_limits(book.agreement, _sum_billed(book), day=day):
        is_running = use.next_month <= (book.contract.end_date or date.max)
        if not (use.needs_attention and is_running):
            continue
        stage = "short" if use.is_short else WARNING_PERCENT
        outlook = "За нинішнього споживання залишку вистачить до кінця договору."
        if use.runs_out_month:
            month = format_month(use.runs_out_month)
            outlook = f"За нинішнього споживання залишку не вистачить на {month}."
        values = {"limit": use.label, "whole": use.shown_limit, "left": use.shown_left}
        book.notices.append(
            Draft(
                event=LIMIT_IS_NEAR,
                contract_id=book.contract.pk,
                key=f"limit:{book.contract.pk}:{use.name}:{use.limit:.3f}:{stage}",
                values=values | {"percent": str(use.percent), "outlook": outlook},
            )
        )


def _sum_billed(book: Book, *drafts: Document) -> BilledMonths:
    billed = dict(book.loader.billed_months[book.contract.pk])
    for document in (*book.documents, *drafts):
        if document.spec.bills_supply:
            billed[document.month] = billed.get(document.month, Billed()).plus(document)
    return billed
