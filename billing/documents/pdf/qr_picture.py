"""A payment code's modules as a picture: WeasyPrint is slow to draw a thousand rectangles."""

from base64 import b64encode
from io import BytesIO

from PIL import Image

from billing.documents.qr import PaymentCode

# Over 300 dpi in print, so the edges stay sharp in a viewer that smooths pictures.
PIXELS_PER_MODULE = 8


def picture_url(code: PaymentCode) -> str:
    """Greyscale, because WeasyPrint would convert a one-bit picture to RGB."""
    shades = bytes(0 if is_dark else 255 for row in code.symbol.matrix for is_dark in row)
    side = len(code.symbol.matrix)
    modules = Image.new("L", (code.size, code.size), 255)
    margin = (code.size - side) // 2
    modules.paste(Image.frombytes("L", (side, side), shades), (margin, margin))
    file = BytesIO()
    pixels = code.size * PIXELS_PER_MODULE
    modules.resize((pixels, pixels), Image.Resampling.NEAREST).save(file, "PNG")
    return f"data:image/png;base64,{b64encode(file.getvalue()).decode()}"
