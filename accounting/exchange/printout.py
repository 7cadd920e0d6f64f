"""PDFs joined for a printer. PDFium loads on first use, and holds little more than their bytes."""

from contextlib import closing
from typing import IO


class Printout:
    def __init__(self, *, is_duplex: bool) -> None:
        from pypdfium2 import PdfDocument

        self._whole, self._is_duplex = PdfDocument.new(), is_duplex

    @property
    def count(self) -> int:
        return len(self._whole)

    def append(self, pdf: bytes, *, copies: int = 1) -> None:
        from pypdfium2 import PdfDocument

        with closing(PdfDocument(pdf)) as part:
            first, length = self.count, len(part)
            # In one call, so that the copies share their fonts.
            self._whole.import_pages(part, list(range(length)) * copies)
            if self._is_duplex and length % 2:
                for copy in range(copies, 0, -1):
                    self._whole.new_page(*part.get_page_size(0), first + copy * length).close()

    def write(self, out: IO[bytes]) -> None:
        with closing(self._whole):
            self._whole.save(out)
