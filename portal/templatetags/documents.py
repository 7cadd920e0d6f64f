from datetime import date

from django import template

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
