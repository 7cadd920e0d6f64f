"""Text files: finding the encoding and the delimiter, then streaming the rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, filterfalse, islice
from operator import length_hint
from typing import IO

from tables import limits
from tables.batches import BATCH_ROWS
from tables.problems import Unreadable
from tables.sheets import HEAD_ROWS, Block, Row, Rows, Sheet

_CHUNK_BYTES = 256 * 1024
_BLOCK_CHARS = 4_000_000
_SHORT_LINE = 40  # A shorter one takes about as much memory.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_NOT_LINE_BREAKS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029"  # Yet the quick `splitlines` cuts there.
_UTF8_CYRILLIC = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}")
# What DOS, Mac and Western code pages look like when read as Windows-1251.
# Keys of the 1C exchange text, such as ПлательщикОКПО, are no sign of that.
_NOT_UKRAINIAN = re.compile(r"[ЂЃЉЊЌЋЏђѓљњќћџЎўЈјЅѕ¤]|[а-я](?!ОКПО|ИНН|МФО|БИК|КПП)[А-Я]{3}")
_SAVE_AS_UTF8 = "збережіть файл як «CSV UTF-8»"


def text_sheet(file: IO[bytes], size: limits.Size = limits.FOR_STAFF) -> Sheet:
    read = partial(lines, file, find_encoding(file), size)
    delimiter = _find_delimiter(list(islice(read(), HEAD_ROWS)))
    sheet = Sheet("", lambda: bounded(_rows(read(), delimiter), size), delimiter, read)
    sheet.quick_blocks = partial(_blocks, read, delimiter)
    return sheet


def find_encoding(file: IO[bytes]) -> str:
    start = next(_chunks(file), b"")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) <= len(start) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_binary(start[:1024]):
        raise Unreadable("це не таблиця; потрібен файл CSV, XLSX, XLS або ODS")
    return "utf-8" if _is_utf8(file) else _legacy_encoding(file)


def lines(file: IO[bytes], encoding: str, size: limits.Size = limits.FOR_STAFF) -> Iterator[str]:
    """The file's lines with their endings. Any number of these may be under way at once."""
    return chain.from_iterable(_line_batches(file, encoding, size.lines))


def bounded(rows: Iterable[Row], size: limits.Size = limits.FOR_STAFF) -> Iterator[Row]:
    """The same rows, until one is too wide, or so much wider than the rest that they are air."""
    widest = widest_at = cells = 0
    for number, row in enumerate(rows, start=1):
        if len(row) > size.columns and any(row[size.columns :]):
            raise Unreadable(f"файл завеликий: у рядку понад {size.columns} стовпців", row=number)
        width = min(len(row), size.columns)
        if width > widest:
            widest, widest_at = width, number
        cells += width + 1
        if (number - widest_at) * widest > limits.PADDING_CELLS + 10 * cells:
            cause = "у рядку набагато більше стовпців, ніж у решті; видаліть зайві"
            raise Unreadable(cause, row=widest_at)
        yield row[:width] if width < len(row) else row


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    position = 0
    while True:
        file.seek(position)
        if not (chunk := file.read(_CHUNK_BYTES)):
            return
        position += len(chunk)
        yield chunk


def _is_binary(start: bytes) -> bool:
    """A lone NUL is only a damaged cell, and reading will name its row."""
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x1f]", start))
    return start.startswith(b"%PDF") or (b"\0" in start and controls > 1)


def _is_utf8(file: IO[bytes]) -> bool:
    # All of it is checked: the first Cyrillic letter may come after a million rows.
    try:
        for _ in codecs.iterdecode(_chunks(file), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _legacy_encoding(file: IO[bytes]) -> str:
    for chunk in filterfalse(bytes.isascii, _chunks(file)):
        words = b" ".join(re.findall(rb"[\x80-\xff]+", chunk))
        if _UTF8_CYRILLIC.search(words):
            return "utf-8"  # Damaged or mixed; reading will name the row.
        decoded = words.decode("cp1251", "replace")
        if len(_NOT_UKRAINIAN.findall(decoded)) * 100 > len(re.findall("[А-я]", decoded)):
            raise Unreadable(f"кодування не схоже на UTF-8 чи Windows-1251; {_SAVE_AS_UTF8}")
    return "cp1251"


def _line_batches(file: IO[bytes], encoding: str, most: int) -> Iterator[list[str]]:
    # Bad bytes become U+FFFD, which every parser refuses at its own row and column.
    rest, count = "", 0
    for decoded in codecs.iterdecode(_chunks(file), encoding, "replace"):
        *batch, rest = _split_lines(rest + decoded)
        if len(rest) > limits.LINE_CHARS:
            raise Unreadable("у файлі є задовгий рядок: це не схоже на таблицю")
        if (count := count + len(batch)) > most:
            raise Unreadable(f"у файлі понад {most} рядків; поділіть його або видаліть зайві")
        yield batch
    yield [rest.rstrip("\x1a")] if rest else []  # DOS programs end a file with Ctrl-Z.


def _split_lines(text: str) -> list[str]:
    if any(char in text for char in _NOT_LINE_BREAKS):
        return io.StringIO(text, newline="").readlines()
    return text.splitlines(keepends=True)


def _find_delimiter(top: list[str]) -> str:
    first = next((line.strip() for line in top if line.strip()), "")
    if re.match(r"<(!doctype|html|\?xml|table)", first, re.IGNORECASE):
        raise Unreadable("це вебсторінка або XML, а не таблиця; збережіть її як XLSX або CSV")
    if top and (declared := re.match(r'"?sep=([^"\r\n])', top[0], re.IGNORECASE)):
        return declared[1]
    return max(_DELIMITERS, key=partial(_regularity, top))


def _regularity(top: list[str], delimiter: str) -> int:
    """How many cells this delimiter cuts from rows of one width."""
    try:
        widths = Counter(map(len, csv.reader(top, delimiter=delimiter)))
    except csv.Error:
        return 0
    return max(((width - 1) * rows * rows for width, rows in widths.items()), default=0)


def _rows(lines: Iterable[str], delimiter: str, done: int = 0) -> Iterator[Row]:
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            done += 1
            yield row
    except csv.Error:
        cause = "лапки не закрито чи не подвоєно, або клітинка задовга"
        raise Unreadable(cause, row=done + 1) from None


def _blocks(read: Callable[[], Iterator[str]], delimiter: str, start: int) -> Iterator[Block]:
    rest = read()
    done = len(list(islice(_rows(rest, delimiter), start)))
    while taken := _take_lines(rest):
        if block := _cut_at_once(taken, delimiter):
            yield block
            done += len(block)
            continue
        unread = iter(taken)
        while length_hint(unread):
            # A quoted cell may run over several lines, so the rows may need more than were taken.
            rows = _rows(chain(unread, rest), delimiter, done)
            yield (some := Rows(islice(rows, BATCH_ROWS)))
            done += len(some)


def _take_lines(rest: Iterator[str]) -> list[str]:
    taken: list[str] = []
    chars = 0
    while chars < _BLOCK_CHARS and (more := list(islice(rest, BATCH_ROWS))):
        taken += more
        chars += max(len(more) * _SHORT_LINE, len("".join(more)))
    return taken


def _cut_at_once(lines: list[str], delimiter: str) -> Block | None:
    if len(lines) <= BATCH_ROWS or delimiter not in _DELIMITERS:
        return None
    from tables.arrow import cut_lines  # Only a long file repays the time that pyarrow loads in.

    return cut_lines(lines, delimiter)
