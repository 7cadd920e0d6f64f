from pypdfium2 import PdfDocument


def pages_of(content):
    """Each page's text, with every run of white space as one plain space."""
    return [" ".join(page.get_textpage().get_text_range().split()) for page in PdfDocument(content)]
