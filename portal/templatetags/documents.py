from datetime import date
from decimal import Decimal

from django import template

from billing.documents.payment_details import left_to_pay
from billing.documents.reviews import ReviewState, review_state
from billing.models import Document
from offers.deadlines import Timetable
from portal.templatetags.cabinet import badge

register = template.Library()

REVIEW_TONES = {ReviewState.DISPUTED: "warning", ReviewState.ACCEPTED: "success"}


@register.simple_tag
def review_badge(document: Document, today: date, timetable: Timetable) -> str:
    state = review_state(document, today=today, timetable=timetable)
    return badge(state.label, REVIEW_TONES.get(state, "info")) if state else ""


@register.filter
def outdated_sum(document: Document) -> Decimal | None:
    """What an invoice's PDF and its QR code ask for, if that is no longer what is owed."""
    demand, printed = getattr(document, "demand", None), left_to_pay(document)
    if demand and document.due_date and printed and printed != demand.outstanding:
        return printed
    return None
