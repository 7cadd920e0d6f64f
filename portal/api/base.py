"""The one door to the API: a token, its company's contracts, and its holder's present role."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, partial
from typing import Any, ClassVar, cast

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from rest_framework.exceptions import MethodNotAllowed, PermissionDenied
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from contracts.access import Action, require, require_whole_company
from contracts.models import ApiToken, Contract, Site
from contracts.queries import contracts_visible_to, sites_visible_to
from portal.api.fields import Input, ListFilters
from portal.api.idempotency import post_once

ANY_FILE = "application/octet-stream"


class Endpoint(GenericAPIView):
    """Every request needs `reads`. A POST needs `writes` too, and a token that may write.

    The token of a person who is limited to a branch is refused unless the endpoint is
    `for_branches`, and such an endpoint shows `sites` and nothing else of the contract.
    """

    reads: ClassVar[Action] = Action.VIEW
    writes: ClassVar[Action | None] = None
    for_branches: ClassVar[bool] = False
    filters: ClassVar[type[Input]] = Input  # what a GET may have in its query string
    http_method_names = ["get", "head", "post"]

    contract: Contract  # under /contracts/<id>/
    query: dict[str, Any]
    post: Callable[..., Response]  # where there is `writes`

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method not in self.allowed_methods:
            raise MethodNotAllowed(str(request.method))
        if not self.for_branches:
            require_whole_company(self.token.membership)
        if "contract_id" in kwargs:
            self.contract = get_object_or_404(self.contracts(), pk=kwargs["contract_id"])
        require(self.token.membership, self.reads)
        is_reading = request.method in SAFE_METHODS
        if not is_reading:
            if self.token.is_read_only:
                raise PermissionDenied("Цей токен дає лише читати.", "read_only_token")
            if self.writes is None:
                raise MethodNotAllowed(str(request.method))
            require(self.token.membership, self.writes)
            # Here, so that a repeat passes the same checks as the first request.
            self.post = partial(post_once, self.post)
        self.query = _validated(self.filters if is_reading else Input, request.query_params.dict())

    def finalize_response(
        self, request: Request, response: Response, *args: Any, **kwargs: Any
    ) -> Response:
        add_never_cache_headers(response)
        if response.streaming and request.headers.get("Accept") == ANY_FILE:
            response["Content-Type"] = ANY_FILE
        return super().finalize_response(request, response, *args, **kwargs)

    @property
    def token(self) -> ApiToken:
        return cast("ApiToken", self.request.auth)

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    @property
    def sites(self) -> QuerySet[Site]:
        return sites_visible_to(self.token.membership, self.contract)

    @cached_property
    def site(self) -> Site:
        return get_object_or_404(self.sites, pk=self.kwargs["site_id"])

    def contracts(self) -> QuerySet[Contract]:
        visible = contracts_visible_to(self.token.user, in_part=self.for_branches)
        return visible.filter(consumer=self.token.consumer_id).select_related("consumer")

    def body(self, shape: type[Input]) -> dict[str, Any]:
        return _validated(shape, self.request.data)

    def show(self, found: object, *, status: int = 200) -> Response:
        return Response(self.get_serializer(found).data, status)

    def get_serializer_context(self) -> dict[str, Any]:
        return {"request": self.request, "today": self.today}


class ListEndpoint(Endpoint):
    filters: ClassVar[type[Input]] = ListFilters

    def show_page(self, rows: Any, prepare: Callable[[Any], Any] = list) -> Response:
        """`prepare` completes the rows of the one page that is shown."""
        page = prepare(self.paginate_queryset(rows))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


def _validated(shape: type[Serializer], data: object) -> dict[str, Any]:
    serializer = shape(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
