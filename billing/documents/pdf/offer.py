"""An offer's terms as a PDF."""

import io
from functools import lru_cache

from django.http import FileResponse
from django.template.loader import render_to_string

from billing.documents.pdf.rendering import to_pdf
from contracts.models import Supplier
from offers.authoring.description import describe
from offers.models import ALWAYS, OfferVersion

# Anyone may ask for it, and the same text always gives the same pages.
_to_pdf = lru_cache(maxsize=32)(to_pdf)


def download_offer(version: OfferVersion) -> FileResponse:
    context = {
        "version": version,
        "is_dated": version.valid_from != ALWAYS,
        "sections": describe(version.terms),
        "supplier": Supplier.objects.first(),
    }
    content = _to_pdf(render_to_string("billing/pdf/offer.html", context))
    name = f"{version.terms.code}-v{version.number}.pdf"
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name)
