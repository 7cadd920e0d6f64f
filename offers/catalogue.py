"""The published offers: loading the built-in ones, and finding the version for a month."""

from collections import defaultdict
from datetime import date
from importlib.resources import files

from django.db import transaction
from django.utils import timezone

from market.database import lock
from offers.models import ALWAYS, Offer, OfferVersion
from offers.validation import read_terms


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
        for version in published.order_by("-valid_from", "-number"):
            self._latest_first[version.offer_id].append(version)
        self._by_id = {version.pk: version for version in self.all_versions()}

    def version(self, offer_id: int, month: date) -> OfferVersion:
        """The version in force in that month. The first one also covers all earlier months."""
        versions = self._latest_first[offer_id]
        return next((v for v in versions if v.valid_from <= month), versions[-1])

    def by_id(self, version_id: int) -> OfferVersion:
        return self._by_id[version_id]

    def all_versions(self) -> list[OfferVersion]:
        return [version for own in self._latest_first.values() for version in own]

    def versions(self, month: date) -> list[OfferVersion]:
        return [self.version(offer_id, month) for offer_id in sorted(self._latest_first)]
