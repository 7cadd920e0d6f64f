"""Text files: finding the encoding and the delimiter, then streaming the rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import IO

from tables import limits
from tables.problems import Unreadable
from tables.sheets import HEAD_ROWS, Row, Sheet

_CHUNK_BYTES = 256 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_UTF8_CYRILLIC = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}")
# What DOS, Mac and Western code pages look like when read as Windows-1251.
# Keys of the 1C exchange text, such as ПлательщикОКПО, are no sign of that.
_NOT_UKRAINIAN = re.compile(r"[ЂЃЉЊЌЋЏђѓљњќћџЎўЈјЅѕ¤]|[а-я](?!ОКПО|ИНН|МФО|БИК|КПП)[А-Я]{3}")
_SAVE_AS_UTF8 = "збережіть файл як «CSV UTF-8»"


def text_sheet(file: IO[bytes]) -> Sheet:
    encoding = find_encoding(file)
    delimiter = _find_delimiter(list(islice(lines(file, encoding), HEAD_ROWS)))
    return Sheet(
        "", partial(_rows, file, encoding, delimiter), delimiter, partial(lines, file, encoding)
    )


def find_encoding(file: IO[bytes]) -> str:
    start = next(_chunks(file), b"")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) <= len(start) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in start[:1024] or start.startswith(b"%PDF"):
        raise Unreadable("це не таблиця; потрібен файл CSV, XLSX, XLS або ODS")
    return "utf-8" if _is_utf8(file) else _legacy_encoding(file)


def lines(file: IO[bytes], encoding: str) -> Iterator[str]:
    """The file's lines with their endings. Any number of these may be under way at once."""
    return chain.from_iterable(_line_batches(file, encoding))


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    position = 0
    while True:
        file.seek(position)
        if not (chunk := file.read(_CHUNK_BYTES)):
            return
        position += len(chunk)
        yield chunk


def _is_utf8(file: IO[bytes]) -> bool:
    # All of it is checked: the first Cyrillic letter may come after a million rows.
    try:
        for _ in codecs.iterdecode(_chunks(file), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _legacy_encoding(file: IO[bytes]) -> str:
    for chunk in _chunks(file):
        if _UTF8_CYRILLIC.search(chunk):
            return "utf-8"  # Damaged or mixed; reading will name the row.
        if not chunk.isascii():
            decoded = chunk.decode("cp1251", "replace")
            if len(_NOT_UKRAINIAN.findall(decoded)) * 100 > len(re.findall("[А-я]", decoded)):
                raise Unreadable(f"кодування не схоже на UTF-8 чи Windows-1251; {_SAVE_AS_UTF8}")
    return "cp1251"


def _line_batches(file: IO[bytes], encoding: str) -> Iterator[list[str]]:
    # Bad bytes become U+FFFD, which every parser refuses at its own row and column.
    rest = ""
    for decoded in codecs.iterdecode(_chunks(file), encoding, "replace"):
        *batch, rest = io.StringIO(rest + decoded, newline="").readlines()
        if len(rest) > limits.LINE_CHARS:
            raise Unreadable("у файлі є задовгий рядок: це не схоже на таблицю")
        yield batch
    yield [rest.rstrip("\x1a")] if rest else []  # DOS programs end a file with Ctrl-Z.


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


def _rows(file: IO[bytes], encoding: str, delimiter: str) -> Iterator[Row]:
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(
        lines(file, encoding), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    done = 0
    try:
        for row in reader:
            done += 1
            yield row
    except csv.Error:
        cause = "лапки не закрито чи не подвоєно, або клітинка задовга"
        raise Unreadable(cause, row=done + 1) from None
