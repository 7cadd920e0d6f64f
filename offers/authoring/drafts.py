"""Drafts: versions that only staff see, and that may still be wrong."""

import json
import re
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from core.database import lock
from offers.models import ALWAYS, Offer, OfferVersion

BLANK = """code = ""
title = ""

[parameters]
price = { label = "договірна ціна", value = 5.00, unit = "грн/кВт·год" }

[act.price]
energy = { label = "Електрична енергія", formula = "price" }
transmission = { label = "Передача", formula = "transmission" }
"""


@transaction.atomic
def draft_offer(*, code: str, title: str, source: str = BLANK) -> OfferVersion:
    """A new offer that starts as a copy of `source`."""
    lock(Offer._meta.db_table)
    if Offer.objects.filter(code=code).exists():
        raise ValidationError({"code": ValidationError("Цей код уже зайнято.", code="taken")})
    for field, value in (("code", code), ("title", title)):
        source = _with_text(source, field, value)
    offer = Offer.objects.create(code=code, title=title)
    return draft_version(offer, source=source, valid_from=ALWAYS)


@transaction.atomic
def draft_version(offer: Offer, *, source: str, valid_from: date) -> OfferVersion:
    lock(Offer._meta.db_table)
    return offer.versions.create(number=_next_number(offer), valid_from=valid_from, source=source)


@transaction.atomic
def save_draft(draft: OfferVersion, *, source: str, valid_from: date, seen: str) -> None:
    """Keeps the text whatever its flaws, so that no work is lost."""
    draft = unchanged_draft(draft, seen=seen)
    draft.source, draft.valid_from = source, valid_from
    draft.save()


def unchanged_draft(draft: OfferVersion, *, seen: str) -> OfferVersion:
    """Locks the draft, which must be the one whose fingerprint was `seen`."""
    lock(Offer._meta.db_table)
    draft = OfferVersion.objects.select_for_update().get(pk=draft.pk)
    if draft.published_at:
        raise ValidationError("Цю версію вже опубліковано.", code="published")
    if draft.fingerprint != seen:
        raise ValidationError("Чернетку тим часом змінив хтось інший.", code="stale")
    return draft


def freeze(draft: OfferVersion, *, by: str) -> None:
    """Publishes and tells nobody. An offer with consumers goes through `publish_version`."""
    offer = draft.offer
    if offer.versions.exclude(published_at=None).filter(number__gt=draft.number).exists():
        draft.number = _next_number(offer)  # Of two that start together, the higher is in force.
    draft.published_at, draft.published_by = timezone.now(), by
    draft.save()
    offer.title = draft.terms.title
    offer.save()


@transaction.atomic
def discard_draft(draft: OfferVersion) -> None:
    """An offer that was never published goes with its last draft."""
    offer = draft.offer
    draft.delete()
    if not offer.versions.exists():
        offer.delete()


def _next_number(offer: Offer) -> int:
    return max(offer.versions.values_list("number", flat=True), default=0) + 1


def _with_text(source: str, field: str, value: str) -> str:
    statement = f"{field} = {json.dumps(value, ensure_ascii=False)}"
    return re.sub(rf"(?m)^[ \t]*{field}[ \t]*=.*$", lambda _: statement, source, count=1)
