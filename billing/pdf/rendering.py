from django.utils.html import format_html

from billing.models import Document


def render(document: Document) -> bytes:
    from weasyprint import HTML

    content: bytes = HTML(string=format_html("<h1>{}</h1>", document)).write_pdf()
    return content
