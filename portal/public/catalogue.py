"""Offers and their comparison, for anyone. What is shown depends on who asks, so none is cached."""

from allauth.core import ratelimit
from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from billing.documents.pdf.offer import download_offer
from offers.authoring.announced import list_announced_changes
from offers.authoring.description import describe
from offers.catalogue import Catalogue
from offers.models import OfferVersion
from portal.cabinet.guard import offers_open_to
from portal.public.comparison_display import comparison_context
from portal.public.comparison_forms import VisitorForm

app_name = "public"


def offer_or_404(versions: list[OfferVersion], code: str) -> OfferVersion:
    for version in versions:
        if version.offer.code == code:
            return version
    raise Http404


@login_not_required
@never_cache
@require_safe
def offers(request: HttpRequest) -> HttpResponse:
    catalogue = Catalogue()
    cards = [
        (version.terms, describe(version.terms)[:2], list_announced_changes(catalogue, version))
        for version in offers_open_to(request)
    ]
    return render(request, "public/offers.html", {"cards": cards})


@login_not_required
@never_cache
@require_safe
def offer(request: HttpRequest, code: str) -> HttpResponse:
    version, catalogue = offer_or_404(offers_open_to(request), code), Catalogue()
    today = timezone.localdate()
    context: dict[str, object] = {
        "terms": version.terms,
        "sections": describe(version.terms),
        "changes": list_announced_changes(catalogue, version),
    }
    if version.valid_from > today:
        context["first_day"] = version.valid_from
        # Its present consumers read this page too.
        if request.user.is_authenticated:
            in_force = catalogue.version(version.offer_id, today)
            context["changes"] = list_announced_changes(catalogue, in_force)
    return render(request, "public/offer.html", context)


@login_not_required
@never_cache
@require_safe
def offer_pdf(request: HttpRequest, code: str) -> FileResponse:
    return download_offer(offer_or_404(offers_open_to(request), code))


@login_not_required
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def comparison(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(request, "public/comparison.html", {"form": VisitorForm()})
    if not ratelimit.consume(request, action="compare_offers"):
        return render(request, "429.html", status=429)
    form, context = VisitorForm(request.POST, request.FILES), {}
    if form.is_valid():
        context = comparison_context(
            form.compare(offers_open_to(request), today=timezone.localdate())
        )
    return render(request, "public/comparison.html", context | {"form": form})


urlpatterns = [
    path("offers/", offers, name="offers"),
    path("offers/<slug:code>/", offer, name="offer"),
    path("offers/<slug:code>/pdf/", offer_pdf, name="offer_pdf"),
    path("compare/", comparison, name="comparison"),
]
