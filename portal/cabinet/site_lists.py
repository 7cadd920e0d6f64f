"""A list of sites, searched and paged. `parts/site_search.html` is its form."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.core.paginator import Page, Paginator

from contracts.site_search import search_sites

PAGE_SIZE = 25
FEW_SITES = 10  # Up to this many need no search.


class SitePage(Page):
    def __init__(
        self,
        rows: Sequence[Any],
        query: Mapping[str, Any],
        site_of: Callable[[Any], Any] = lambda row: row,
        size: int = PAGE_SIZE,
    ) -> None:
        self.words, self.unfiltered_count = query.get("q", "").strip(), len(rows)
        page = Paginator(search_sites(rows, self.words, site_of), size).get_page(query.get("page"))
        super().__init__(page.object_list, page.number, page.paginator)

    @property
    def is_searchable(self) -> bool:
        return bool(self.words) or self.unfiltered_count > FEW_SITES
