"""A document's kind names its template. WeasyPrint loads on first use, as it is slow to import."""

import gc
from functools import cache
from threading import Lock
from typing import Any

from django.template.loader import render_to_string

from billing.documents.corrected import is_correction
from billing.documents.pdf.sheet import Sheet
from billing.models import Document, Reissue
from billing.models.kinds import KINDS

# Pango's font map is shared between renderings, and is not safe for two threads at once.
_one_at_a_time = Lock()


def render(document: Document, reissue: Reissue | None = None) -> bytes:
    document = document.as_reissued(reissue) if reissue else document
    context = {"document": document, "sheet": Sheet(document), "reissue": reissue}
    context |= document.parties
    kind = Document.Kind.ADJUSTMENT if is_correction(document) else document.kind
    return to_pdf(render_to_string(f"billing/pdf/{KINDS[kind].template}", context))


def to_pdf(html: str) -> bytes:
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    with _one_at_a_time:
        fonts, stylesheet = _style()
        fetcher = URLFetcher(allowed_protocols=("data",))
        page = HTML(string=html, url_fetcher=fetcher)
        return page.write_pdf(stylesheets=[stylesheet], font_config=fonts)


@cache
def _style() -> tuple[Any, Any]:
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

    fonts = FontConfiguration()
    stylesheet = CSS(string=render_to_string("billing/pdf/style.css"), font_config=fonts)
    # Layout makes so many objects that Python would search all of Django and WeasyPrint
    # for garbage every few PDFs. What is loaded by now stays for good anyway.
    gc.collect()
    gc.freeze()
    return fonts, stylesheet
