"""The one door to a contract's pages."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseNotAllowed
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache

from contracts.access import Action, membership_of, require
from contracts.models import Contract, Membership, User
from contracts.queries import contracts_visible_to

LAST_CONTRACT = "last_contract"  # a session key
READING = ("GET", "HEAD")

View = Callable[..., HttpResponseBase]


class CabinetRequest(HttpRequest):
    """A request that has passed `contract_page`."""

    user: User
    contract: Contract
    membership: Membership | None


def contract_page(
    *, reads: Action = Action.VIEW, writes: Action | None = None
) -> Callable[[View], View]:
    """Calls `view(request, contract, ...)`. Another's contract is not found.

    Every request needs `reads`. A POST needs `writes` too, and is refused if none is named.
    """

    def decorate(view: View) -> View:
        @never_cache
        @wraps(view)
        def guarded(request: CabinetRequest, contract_id: int, **kwargs: Any) -> HttpResponseBase:
            visible = contracts_visible_to(request.user).select_related("consumer")
            request.contract = get_object_or_404(visible, pk=contract_id)
            request.membership = membership_of(request.user, request.contract)
            require(request.membership, reads)
            if request.method not in READING:
                if request.method != "POST" or writes is None:
                    return HttpResponseNotAllowed([*READING, "POST"] if writes else READING)
                require(request.membership, writes)
            if request.session.get(LAST_CONTRACT) != contract_id:
                request.session[LAST_CONTRACT] = contract_id
            return view(request, request.contract, **kwargs)

        vars(guarded).update(reads=reads, writes=writes)  # so that every route can be audited
        return guarded

    return decorate
