"""Reading a workbook first in a process that is allowed to die of it.

A survey cannot foresee every way to exhaust memory, such as one long text shared by all cells,
and calamine aborts its process when memory is refused.
"""

import io
import resource
import subprocess
import sys
from contextlib import suppress

from python_calamine import CalamineError, CalamineWorkbook

SECONDS = 20
BYTES_A_SECOND = 200_000  # A large file gets more time, at a tenth of the usual speed.


def fits(content: bytes, *, memory_bytes: int, letters: int = sys.maxsize) -> bool:
    # -P keeps this folder off the path, where `numbers.py` would hide the standard module.
    command = [sys.executable, "-P", __file__, str(memory_bytes), str(letters)]
    seconds = max(SECONDS, len(content) / BYTES_A_SECOND)
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0


def _read(content: bytes, memory_bytes: int, letters: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # macOS has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    with suppress(CalamineError):  # Damage is for the real reading to explain.
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            with suppress(CalamineError):
                letters -= _count_letters(book, name)
            if letters < 0:
                sys.exit(1)


def _count_letters(book: CalamineWorkbook, name: str) -> int:
    sheet = book.get_sheet_by_name(name)
    rows = () if sheet.start is None else sheet.iter_rows()
    return sum(len(cell) for row in rows for cell in filter(None, row) if isinstance(cell, str))


if __name__ == "__main__":
    _read(sys.stdin.buffer.read(), *map(int, sys.argv[1:]))
