from collections.abc import Iterable
from datetime import date

from django.contrib.auth.models import AnonymousUser
from django.db import connection
from django.db.models import F, Q, QuerySet

from contracts.models import Consumer, Contract, Forecast, Membership, Site, Supplier, User
from contracts.models.agreements import OVERLAPS
from offers.catalogue import Catalogue
from offers.models import OfferVersion


def contracts_visible_to(
    user: User | AnonymousUser, *, in_part: bool = False
) -> QuerySet[Contract]:
    """Where every cabinet and API query starts. Being staff opens nothing here.

    `in_part` adds those of which the person sees one branch. Go on from `sites_visible_to` then.
    """
    if not (isinstance(user, User) and user.is_active):
        return Contract.objects.none()
    opens = Q(consumer__memberships__branch="")
    if in_part:
        opens |= Q(consumer__memberships__branch=F("sites__branch"))
        members = Contract.objects.filter(opens, consumer__memberships__user=user)
        return Contract.objects.filter(pk__in=members.values("pk"))
    return Contract.objects.filter(opens, consumer__memberships__user=user)


def sites_visible_to(membership: Membership | None, contract: Contract) -> QuerySet[Site]:
    sites = contract.sites.order_by("pk")
    if membership is None:
        return sites.none()
    return sites.filter(branch=membership.branch) if membership.branch else sites


def list_branches(consumer: Consumer) -> list[str]:
    named = Site.objects.filter(contract__consumer=consumer).exclude(branch="")
    return list(named.order_by("branch").values_list("branch", flat=True).distinct())


def forecast_in_force(
    versions: Iterable[Forecast], *, day: date = date.max, counting_unpaid: bool = False
) -> Forecast | None:
    """Of one site's versions for one month, the last accepted by `day`, else the estimate."""
    statuses: list[str] = [Forecast.Status.ACCEPTED]
    if counting_unpaid:
        statuses.append(Forecast.Status.AWAITING_PAYMENT)
    seen = (f for f in versions if f.status in statuses and f.received_date <= day)
    return max(seen, key=lambda f: f.precedence, default=None)


def offers_visible_to(user: User | AnonymousUser, *, today: date) -> list[OfferVersion]:
    """As a newcomer would get them. A confidential one is for staff and its own consumers."""
    if user.is_active and user.is_staff:
        return Catalogue().open_versions(today)
    return offers_known_to(contracts_visible_to(user), today=today)


def offers_known_to(contracts: QuerySet[Contract], *, today: date) -> list[OfferVersion]:
    """The public ones, and these contracts' own."""
    versions = Catalogue().open_versions(today)
    own = set(contracts.values_list("subscriptions__offer", flat=True))
    return [each for each in versions if not each.terms.confidential or each.offer_id in own]


def is_demo() -> bool:
    return Supplier.objects.filter(is_demo=True).exists()


def list_sites_supplied_twice() -> list[tuple[str, str, str]]:
    """An EIC and two contracts' numbers. Only an earlier release could have stored these."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT site.eic, contract.number, other.number FROM {OVERLAPS}"
            " WHERE site.id < twin.id ORDER BY 1, 2, 3"
        )
        return cursor.fetchall()
