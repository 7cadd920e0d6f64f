"""The one door to a contract's pages."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseNotAllowed
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.views.decorators.cache import never_cache

from contracts.access import Action, find_membership, require, require_whole_company
from contracts.models import Contract, Membership, Site, User
from contracts.queries import (
    contracts_visible_to,
    offers_known_to,
    offers_visible_to,
    sites_visible_to,
)
from offers.models import OfferVersion
from portal.staff.viewing import find_viewing

LAST_CONTRACT = "last_contract"  # a session key
READING = ("GET", "HEAD")

View = Callable[..., HttpResponseBase]


class CabinetRequest(HttpRequest):
    """A request that has passed `contract_page`."""

    user: User
    contract: Contract
    membership: Membership | None
    sites: QuerySet[Site]  # those of the contract that this person may see


def contracts_open_to(request: HttpRequest, *, in_part: bool = False) -> QuerySet[Contract]:
    """A person's own contracts, or those of the consumer whom a staff member is viewing."""
    if viewing := find_viewing(request):
        return Contract.objects.filter(consumer_id=viewing.consumer_id)
    # An error page may be rendered before the user is known.
    return contracts_visible_to(getattr(request, "user", AnonymousUser()), in_part=in_part)


def sees_whole_contract(request: CabinetRequest) -> bool:
    return request.membership is not None and not request.membership.branch


def list_company_contracts(request: CabinetRequest) -> list[Contract]:
    """The page's contract and the others of its company, in which a person has the same role."""
    same = contracts_open_to(request).filter(consumer=request.contract.consumer_id)
    return list(same.order_by("number"))


def offers_open_to(request: HttpRequest) -> list[OfferVersion]:
    """Staff who view a cabinet see the offers that its consumer does, and no others."""
    today = timezone.localdate()
    if find_viewing(request):
        return offers_known_to(contracts_open_to(request), today=today)
    return offers_visible_to(request.user, today=today)


def contract_page(
    *, reads: Action = Action.VIEW, writes: Action | None = None, for_branches: bool = False
) -> Callable[[View], View]:
    """Calls `view(request, contract, ...)`. Another's contract is not found.

    Every request needs `reads`. A POST needs `writes` too, and is refused if none is named.
    A person who is limited to a branch is refused unless the page is `for_branches`, and such a
    page shows `request.sites` and nothing else of the contract.
    """

    def decorate(view: View) -> View:
        @never_cache
        @wraps(view)
        def guarded(request: CabinetRequest, contract_id: int, **kwargs: Any) -> HttpResponseBase:
            visible = contracts_open_to(request, in_part=True).select_related("consumer")
            request.contract = get_object_or_404(visible, pk=contract_id)
            if viewing := find_viewing(request):
                viewing.check(request)
                return _show_to_staff(view, request, reads, kwargs)
            request.membership = find_membership(request.user, request.contract)
            if not for_branches:
                require_whole_company(request.membership)
            require(request.membership, reads)
            request.sites = sites_visible_to(request.membership, request.contract)
            if request.method not in READING:
                if request.method != "POST" or writes is None:
                    return HttpResponseNotAllowed([*READING, "POST"] if writes else READING)
                require(request.membership, writes)
            if request.session.get(LAST_CONTRACT) != contract_id:
                request.session[LAST_CONTRACT] = contract_id
            return view(request, request.contract, **kwargs)

        # So that every route can be audited.
        vars(guarded).update(reads=reads, writes=writes, for_branches=for_branches)
        return guarded

    return decorate


@transaction.atomic
def _show_to_staff(
    view: View, request: CabinetRequest, reads: Action, kwargs: dict[str, Any]
) -> HttpResponseBase:
    """The page as an owner sees it. What opening it would write, such as a receipt, is undone."""
    request.membership = Membership(
        user=request.user, consumer=request.contract.consumer, role=Membership.Role.OWNER
    )
    require(request.membership, reads)
    request.sites = sites_visible_to(request.membership, request.contract)
    response = view(request, request.contract, **kwargs)
    transaction.set_rollback(True)
    return response
