"""Elements whose text and attributes are always escaped."""

from collections.abc import Iterable
from decimal import Decimal
from html import escape

from django.utils.safestring import SafeString

GREEN, AMBER, BLUE, INK = "#2a9482", "#d99a0b", "#17568c", "#14211f"
GRID, AXIS, LABEL = "#e2e4dd", "#83908c", "#566562"
MARKED = "#f3b9b2"


def element(name: str, /, *children: str, **attributes: object) -> SafeString:
    """`stroke_width` gives `stroke-width`, and `class_` gives `class`."""
    # Django's `format_html` takes ten times as long, and a heat map has 1,500 elements.
    pairs = [
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    ]
    content = [child if isinstance(child, SafeString) else escape(child) for child in children]
    return SafeString(f"<{name}{''.join(pairs)}>{''.join(content)}</{name}>")


def percent(part: Decimal | int, whole: int) -> str:
    return f"{Decimal(part) * 100 / whole:.2f}%"


def label(text: str, *, x: object, y: object, anchor: str = "middle") -> SafeString:
    return element("text", text, x=x, y=y, text_anchor=anchor, font_size=11, fill=LABEL)


def key(name: str, *shapes: str) -> SafeString:
    """One entry of a legend."""
    swatch = element("svg", *shapes, width=16, height=12, aria_hidden="true")
    return element("span", swatch, name)


def swatch(**look: object) -> SafeString:
    return element("rect", width=16, height=12, rx=2, **look)


def figure(*, title: str, height: int, shapes: Iterable[str], keys: Iterable[str]) -> SafeString:
    picture = element("svg", *shapes, width="100%", height=height, role="img", aria_label=title)
    return element("figure", picture, element("figcaption", *keys), class_="chart")
