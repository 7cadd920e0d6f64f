"""Pages of a list that may have millions of rows."""

from functools import cached_property
from typing import Any

from django.contrib.admin.views.main import ChangeList
from django.core.paginator import Page, Paginator
from django.http import HttpRequest

FEW = 1000


class CappedPaginator(Paginator):
    """Stops counting at `cap`: an exact count of millions of rows takes seconds."""

    cap = 10_000

    @cached_property
    def _counted(self) -> int:
        rows: Any = self.object_list
        return int(rows.order_by().values("pk")[: self.cap + 1].count())

    @cached_property
    def count(self) -> int:
        return min(self._counted, self.cap)

    @property
    def is_capped(self) -> bool:
        return self._counted > self.cap

    def page(self, number: int | str) -> Page:
        """Finds the page's keys first, so that other tables are joined to its rows alone."""
        page: Any = super().page(number)
        rows: Any = self.object_list
        page.object_list = rows.filter(pk__in=list(page.object_list.values_list("pk", flat=True)))
        return page


class OnePassList(ChangeList):
    def get_results(self, request: HttpRequest) -> None:
        """A rare thing takes the whole table to find: once, not for the count and again to show."""
        if is_narrowed := bool(self.query or self.get_filters_params()):
            keys = list(self.queryset.order_by().values_list("pk", flat=True)[: FEW + 1])
            if len(keys) <= FEW:
                self.queryset = self.queryset.filter(pk__in=keys)
        super().get_results(request)
        if not is_narrowed:  # or the page would offer to show all
            self.full_result_count = self.result_count
