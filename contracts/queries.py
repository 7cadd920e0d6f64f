from collections.abc import Iterable
from datetime import date

from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet

from contracts.models import Contract, Forecast, Supplier, User
from offers.catalogue import Catalogue
from offers.models import OfferVersion


def contracts_visible_to(user: User | AnonymousUser) -> QuerySet[Contract]:
    """Where every cabinet and API query starts. Being staff opens nothing here."""
    if not (isinstance(user, User) and user.is_active):
        return Contract.objects.none()
    return Contract.objects.filter(consumer__memberships__user=user)


def forecast_in_force(
    versions: Iterable[Forecast], *, day: date = date.max, counting_unpaid: bool = False
) -> Forecast | None:
    """Of one site's versions for one month, the last accepted by `day`, else the estimate."""
    statuses: list[str] = [Forecast.Status.ACCEPTED]
    if counting_unpaid:
        statuses.append(Forecast.Status.AWAITING_PAYMENT)
    seen = (f for f in versions if f.status in statuses and f.received_date <= day)
    return max(seen, key=lambda f: f.precedence, default=None)


def offers_visible_to(user: User | AnonymousUser, *, month: date) -> list[OfferVersion]:
    """The versions in force. A confidential one is for staff and the offer's own consumers."""
    if user.is_active and user.is_staff:
        return Catalogue().versions(month)
    return offers_known_to(contracts_visible_to(user), month=month)


def offers_known_to(contracts: QuerySet[Contract], *, month: date) -> list[OfferVersion]:
    """The public versions in force, and those of these contracts' own offers."""
    versions = Catalogue().versions(month)
    own = set(contracts.values_list("subscriptions__offer", flat=True))
    return [each for each in versions if not each.terms.confidential or each.offer_id in own]


def is_demo() -> bool:
    return Supplier.objects.filter(is_demo=True).exists()
