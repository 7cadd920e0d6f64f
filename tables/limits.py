"""How much one file may hold. A month of hours for 10,000 sites is 7.5 million rows, 350 MB."""

from dataclasses import dataclass

MB = 1024**2
ROWS = 50_000_000
LINE_CHARS = 1024**2
PROBLEMS = 20


@dataclass(frozen=True)
class Size:
    """A sheet is read whole, as the rectangle from A1 to its furthest values."""

    file_bytes: int
    unpacked_bytes: int
    sheet_cells: int
    # If set, a workbook is first read by another process that may take only this much.
    trial_memory_bytes: int | None = None


FOR_STAFF = Size(file_bytes=2048 * MB, unpacked_bytes=4096 * MB, sheet_cells=30_000_000)
# For what visitors and consumers send to a web process. Two years of hours are 17,544 rows.
FOR_PUBLIC = Size(
    file_bytes=MB, unpacked_bytes=20 * MB, sheet_cells=250_000, trial_memory_bytes=256 * MB
)


def in_words(size: int) -> str:
    return f"{size // 1024 // MB} ГБ" if size >= 1024 * MB else f"{size // MB} МБ"
