"""The `offers` kind. It is TOML and not a table, and whether an offer has consumers matters."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import islice

from django.utils import timezone

from core.database import lock
from core.formats import format_date
from lifecycle.changing.versions import earliest_start
from market.importers.kinds import Kind, Layout
from market.operations import Tally
from offers.authoring.drafts import draft_version, freeze
from offers.authoring.files import OfferFile, read_offer, split_offers, write_offers
from offers.authoring.validation import InvalidOfferError, find_offer_errors
from offers.models import ALWAYS, Offer, OfferVersion
from tables.batches import Record
from tables.source import Source

MAX_LINES = 50_000
PUBLISHER = "імпорт файлу"
_TELLTALE = re.compile(r"\s*(code\s*=|title\s*=|\[act\b)")


def _is_toml(source: Source) -> bool:
    return (
        any(map(_TELLTALE.match, islice(source.sheets[0].lines(), 500))) if source.sheets else False
    )


def _read(source: Source) -> Iterator[Record]:
    lines = list(islice(source.sheets[0].lines(), MAX_LINES + 1))
    if len(lines) > MAX_LINES:
        source.refuse(f"у файлі понад {MAX_LINES} рядків")
    for first, text in split_offers(lines):
        try:
            yield first, read_offer(text)
        except InvalidOfferError as error:
            for flaw in error.flaws:
                source.complain(flaw.message, line=first + max(flaw.line, 1) - 1)


def _store(source: Source, records: Iterator[Record]) -> Tally:
    lock(Offer._meta.db_table)
    return sum((_store_one(source, line, file) for line, file in records), Tally())


def _store_one(source: Source, line: int, file: OfferFile) -> Tally:
    code = file.terms.code
    offer, _ = Offer.objects.get_or_create(code=code, defaults={"title": file.terms.title})
    published = _lasting(offer)
    if any(_says_the_same(version, file) for version in published):
        return Tally(unchanged=1)
    if offer.subscriptions.exists():
        return _leave_as_draft(source, line, offer, file)
    earliest = published[-1].valid_from if published else ALWAYS
    if (start := file.valid_from or earliest) < earliest:
        source.complain(f"valid_from: з {format_date(earliest)} вже діє новіша версія", line=line)
        return Tally()
    freeze(draft_version(offer, source=file.source, valid_from=start), by=PUBLISHER)
    return Tally(changed=1) if published else Tally(new=1)


def _leave_as_draft(source: Source, line: int, offer: Offer, file: OfferFile) -> Tally:
    drafts = offer.versions.filter(published_at=None)
    sound = (draft for draft in drafts if not find_offer_errors(draft.source, code=offer.code))
    known = next((draft for draft in sound if _says_the_same(draft, file)), None)
    start: date = file.valid_from or earliest_start(offer, today=timezone.localdate())[0]
    draft = known or draft_version(offer, source=file.source, valid_from=start)
    source.warn(
        f"пропозиція «{offer.code}» має споживачів, тому змінені умови ще не діють: "
        f"опублікуйте чернетку версії {draft.number} в редакторі пропозицій",
        line=line,
    )
    return Tally(unchanged=1) if known else Tally(changed=1)


def _says_the_same(version: OfferVersion, file: OfferFile) -> bool:
    return version.terms == file.terms and file.valid_from in (None, version.valid_from)


def _lasting(offer: Offer) -> list[OfferVersion]:
    """The published versions in order, without those replaced from their very first day."""
    versions = offer.versions.standing()
    return list({version.valid_from: version for version in versions}.values())


OFFERS = Kind(
    name="offers",
    title="Комерційні пропозиції",
    columns=(),
    store=_store,
    rows=tuple,
    unit="Версій",
    layouts=(Layout("TOML", _is_toml, _read),),
    text=lambda: write_offers(each for offer in Offer.objects.all() for each in _lasting(offer)),
)
