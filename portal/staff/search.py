"""The search box in the admin's header."""

import re
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse

from billing.books.numbering import format_number
from billing.models import Document, NumberCounter
from contracts.models import Consumer, Contract, Site
from core.admin_tools.search import INDEXED, MOST_IDS, containing, search
from tables.cells import TO_LATIN

SHOWN = 10
_TO_CYRILLIC = {latin: cyrillic for cyrillic, latin in TO_LATIN.items()}


def document_numbers(word: str) -> Q:
    """РХ-2025-000123 is found by px-2025-123, РХ-123, 2025-123, 123, and by its beginning."""
    text = re.sub("[–—]", "-", word.upper().translate(_TO_CYRILLIC))
    found = Q(number__startswith=text)
    if match := re.fullmatch(r"([^\W\d]{2})?-?(?:([0-9]{4})-)?([0-9]{1,9})", text):
        letters, year, sequence = match.groups("")
        counters = NumberCounter.objects.filter(series__startswith=letters, series__endswith=year)
        found |= Q(number__in=[format_number(each.series, int(sequence)) for each in counters])
    return found


def _notices_of_documents(word: str) -> Q:
    """Notices are indexed by contract alone, so the documents say which contracts to look in."""
    documents = Document.objects.filter(document_numbers(word)).values_list("contract", "number")
    if len(found := documents[: MOST_IDS + 1]) > MOST_IDS:
        return containing("document_number", word)
    return Q(contract__in=[pk for pk, _ in found], document_number__in=[n for _, n in found])


def _addresses(word: str) -> Q:
    """They have no index, so they are read only for what looks like a mailbox or a phone."""
    return containing("address", word) if re.search("@|[0-9]{9}", word) else Q()


INDEXED["billing.Document.number"] = document_numbers
INDEXED["notices.Notice.document_number"] = _notices_of_documents
INDEXED["notices.Delivery.address"] = _addresses


class SearchForm(forms.Form):
    q = forms.CharField(max_length=200)


@dataclass(frozen=True)
class Place:
    model: type[Model]
    fields: tuple[str, ...]
    owner: str = ""  # the relation that leads to the consumer

    def look(self, query: str) -> dict[str, Any] | None:
        rows = search(self.model._default_manager.order_by("-pk"), self.fields, query)
        found = list((rows.select_related(self.owner) if self.owner else rows)[: SHOWN + 1])
        if not found:
            return None
        route = f"admin:{self.model._meta.app_label}_{self.model._meta.model_name}"
        return {
            "title": self.model._meta.verbose_name_plural,
            "rows": [
                (row, reverse(f"{route}_change", args=[row.pk]), self._consumer(row))
                for row in found[:SHOWN]
            ],
            "more": len(found) > SHOWN and reverse(f"{route}_changelist", query={"q": query}),
        }

    def _consumer(self, row: Any) -> Consumer:
        for name in filter(None, self.owner.split("__")):
            row = getattr(row, name)
        return row


PLACES = (
    Place(Consumer, ("name", "edrpou", "email")),
    Place(Contract, ("number", "consumer__name", "consumer__edrpou"), "consumer"),
    Place(Site, ("eic", "address"), "contract__consumer"),
    Place(Document, ("number",), "contract__consumer"),
)


def search_page(request: HttpRequest) -> HttpResponse:
    """Looks only where the person may. A single find opens at once."""
    form, groups = SearchForm(request.GET), []
    if form.is_valid():
        for place in PLACES:
            may_look = admin.site.get_model_admin(place.model).has_view_permission(request)
            if may_look and (group := place.look(form.cleaned_data["q"])):
                groups.append(group)
    links = [link for group in groups for _, link, _ in group["rows"]]
    if len(links) == 1:
        return redirect(links[0])
    context = {"title": "Пошук", "groups": groups, "sought": form.cleaned_data.get("q", "")}
    return TemplateResponse(
        request, "admin/staff/search.html", admin.site.each_context(request) | context
    )
