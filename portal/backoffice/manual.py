"""The staff's manual, shown in the admin from the same pages that the docs have."""

from functools import cache
from pathlib import Path

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.safestring import SafeString
from markdown_it import MarkdownIt

PAGES = ("month", "payments", "accounting", "contracts", "portfolio", "notices", "access")
_PORTAL = Path(__file__).resolve().parents[1]
_FOLDERS = (_PORTAL / "manual", _PORTAL.parent / "docs" / "staff")  # the wheel's, a checkout's


def manual_page(request: HttpRequest, page: str = PAGES[0]) -> HttpResponse:
    if page not in PAGES:
        raise Http404
    title, text = _read_page(page)
    contents = {name: _read_page(name)[0] for name in PAGES}
    context = {"title": title, "text": text, "contents": contents, "page": page}
    return TemplateResponse(
        request, "admin/manual.html", admin.site.each_context(request) | context
    )


@cache
def _read_page(page: str) -> tuple[str, SafeString]:
    """Its title, and the rest as HTML."""
    folder = next(folder for folder in _FOLDERS if folder.is_dir())
    heading, _, text = (folder / f"{page}.md").read_text("utf-8").partition("\n")
    return heading.removeprefix("# "), SafeString(MarkdownIt("js-default").render(text))
