"""How much one file may hold. A month of hours for 10,000 sites is 7.5 million rows, 350 MB."""

from dataclasses import dataclass, replace

MB = 1024**2
ROWS = 50_000_000
LINE_CHARS = 1024**2
PROBLEMS = 20
# Short rows under a wide one are padded. A text file may gain this many cells, and ten for each
# that it really has.
PADDING_CELLS = 1_000_000


@dataclass(frozen=True)
class Size:
    """What a file may unfold to. A sheet is read whole, from A1 to its furthest values."""

    file_bytes: int
    unpacked_bytes: int
    sheet_cells: int
    # If set, a workbook is first read by another process that may take only this much.
    trial_memory_bytes: int | None = None
    lines: int = ROWS  # of a text file
    columns: int = 50_000  # MMS has one for each site and direction.
    sheets: int = 1000
    # The rest are of a whole workbook. `tags` are of its XML, so empty cells count.
    cells: int = 10**9
    tags: int = 10**9
    letters: int = 10**10

    def for_workbook(self, file_bytes: int) -> "Size":
        """Real data takes room even when packed, so a small file may unfold only so far."""
        memory = self.trial_memory_bytes
        return replace(
            self,
            unpacked_bytes=min(self.unpacked_bytes, 20 * MB + 500 * file_bytes),
            cells=min(self.cells, 4_000_000 + 10 * file_bytes),
            tags=min(self.tags, 300_000 + 10 * file_bytes),
            letters=min(self.letters, 5_000_000 + 200 * file_bytes),
            trial_memory_bytes=memory and min(memory, 320 * MB + 300 * file_bytes),
        )


FOR_STAFF = Size(
    file_bytes=2048 * MB,
    unpacked_bytes=4096 * MB,
    sheet_cells=30_000_000,
    trial_memory_bytes=16_384 * MB,
)
# For what visitors and consumers send to a web process. Two years of hours are 17,544 rows.
FOR_PUBLIC = Size(
    file_bytes=MB,
    unpacked_bytes=20 * MB,
    sheet_cells=250_000,
    trial_memory_bytes=256 * MB,
    lines=100_000,
    columns=1000,
    sheets=50,
    cells=500_000,
    tags=700_000,
    letters=5_000_000,
)


def in_words(size: int) -> str:
    return f"{size // 1024 // MB} ГБ" if size >= 1024 * MB else f"{size // MB} МБ"
