"""The changes that are announced for an offer, to be shown beside the terms on a page."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

from offers.authoring.description import Difference, differences
from offers.catalogue import Catalogue
from offers.models import OfferVersion


class AnnouncedChange(NamedTuple):
    first_day: date
    differences: list[Difference]


def list_announced_changes(catalogue: Catalogue, version: OfferVersion) -> list[AnnouncedChange]:
    """Those after this version, each against the one before it."""
    steps = pairwise([version, *catalogue.versions_after(version)])
    found = (
        AnnouncedChange(new.valid_from, differences(old.terms, new.terms)) for old, new in steps
    )
    return [change for change in found if change.differences]
