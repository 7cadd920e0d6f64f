"""The published offers: loading the built-in ones, and finding the version for a month."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from importlib.resources import files

from django.db import transaction
from django.utils import timezone

from core.database import lock
from core.hours import add_months
from offers.authoring.validation import InvalidOfferError, read_terms
from offers.eligibility import planned_start
from offers.models import ALWAYS, Offer, OfferVersion


def builtin_sources() -> list[str]:
    paths = sorted((files("offers") / "builtin").iterdir(), key=lambda path: path.name)
    return [path.read_text("utf-8") for path in paths]


@transaction.atomic
def load_builtin_offers() -> int:
    """Publishes each built-in offer that the database lacks, and says how many there were."""
    lock(Offer._meta.db_table)
    known = set(Offer.objects.values_list("code", flat=True))
    missing = [source for source in builtin_sources() if read_terms(source).code not in known]
    for source in missing:
        terms = read_terms(source)
        offer = Offer.objects.create(code=terms.code, title=terms.title)
        offer.versions.create(
            number=1, valid_from=ALWAYS, source=source, published_at=timezone.now()
        )
    return len(missing)


class Catalogue:
    """Every published version, read in one query."""

    def __init__(self) -> None:
        self._latest_first: dict[int, list[OfferVersion]] = defaultdict(list)
        published = OfferVersion.objects.exclude(published_at=None).select_related("offer")
        self._by_id = {each.pk: each for each in published.order_by("-valid_from", "-number")}
        for version in self._by_id.values():
            if not version.withdrawn_date:
                self._latest_first[version.offer_id].append(version)

    def version(self, offer_id: int, month: date) -> OfferVersion:
        """The version in force in that month. The first one also covers all earlier months."""
        versions = self._latest_first[offer_id]
        return next((v for v in versions if v.valid_from <= month), versions[-1])

    def by_id(self, version_id: int) -> OfferVersion:
        return self._by_id[version_id]

    def all_versions(self) -> list[OfferVersion]:
        """The withdrawn ones too."""
        return list(self._by_id.values())

    def versions(self, month: date) -> list[OfferVersion]:
        return [self.version(offer_id, month) for offer_id in sorted(self._latest_first)]

    def first_month(self, offer_id: int) -> date:
        return self._latest_first[offer_id][-1].valid_from

    def versions_after(self, version: OfferVersion) -> list[OfferVersion]:
        """The announced changes to it, the earliest first."""
        months = {each.valid_from for each in self._latest_first[version.offer_id]}
        later = sorted(month for month in months if month > version.valid_from)
        return [self.version(version.offer_id, month) for month in later]

    def terms_at_start(
        self, offer_id: int, *, applied_date: date, wished_date: date | None = None
    ) -> tuple[OfferVersion, date]:
        """The first day of supply for an applicant, and the version in force on it."""
        start = max(wished_date or applied_date, self.first_month(offer_id))
        # A version may ask for a later start, and that day may have a later version.
        while True:
            version = self.version(offer_id, start)
            day = planned_start(version.terms, received_date=applied_date, wished_date=start)
            if day == start:
                return version, start
            start = day

    def open_versions(self, today: date) -> list[OfferVersion]:
        """As one who applies today would get them. An offer shows a month before it starts."""
        begun = (pk for pk in self._latest_first if self.first_month(pk) <= add_months(today, 1))
        return [self.terms_at_start(pk, applied_date=today)[0] for pk in sorted(begun)]


def list_indices() -> dict[str, str]:
    """Labels by name. Drafts count, so that they can be tried on past months."""
    found: dict[str, str] = {}
    versions = OfferVersion.objects.filter(source__contains="indices").order_by("pk")
    for source in versions.values_list("source", flat=True):
        with suppress(InvalidOfferError):
            found |= {name: index.label for name, index in read_terms(source).indices.items()}
    return found
