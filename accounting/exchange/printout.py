"""PDFs joined for a printer. pypdf loads on first use, as it is slow to import."""

from io import BytesIO
from typing import IO


class Printout:
    def __init__(self, *, is_duplex: bool) -> None:
        from pypdf import PdfWriter

        self._writer, self._is_duplex = PdfWriter(), is_duplex

    @property
    def count(self) -> int:
        return len(self._writer.pages)

    def append(self, pdf: bytes, *, copies: int = 1) -> None:
        from pypdf import PdfReader

        reader = PdfReader(BytesIO(pdf))
        for _ in range(copies):
            for page in reader.pages:
                # Without annotations, as a seal holds only in its own file.
                self._writer.add_page(page, excluded_keys=["/Annots"])
            if self._is_duplex and len(reader.pages) % 2:
                self._writer.add_blank_page()
        self._writer.reset_translation(reader)  # Or it would keep every file that it has read.

    def write(self, out: IO[bytes]) -> None:
        self._writer.write(out)
