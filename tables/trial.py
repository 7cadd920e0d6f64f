"""Reading a stranger's workbook in a process that is allowed to die of it.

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


def fits(content: bytes, *, memory_bytes: int) -> bool:
    # -P keeps this folder off the path, where `numbers.py` would hide the standard module.
    command = [sys.executable, "-P", __file__, str(memory_bytes)]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0


def _read(content: bytes, memory_bytes: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # macOS has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    with suppress(CalamineError):  # Damage is for the real reading to explain.
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        kept = []
        for name in book.sheet_names:
            with suppress(CalamineError):
                kept.append(book.get_sheet_by_name(name).to_python(skip_empty_area=False))


if __name__ == "__main__":
    _read(sys.stdin.buffer.read(), int(sys.argv[1]))
