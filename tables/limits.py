"""How much one file may hold. A month of hours for 10,000 sites is 7.5 million rows, 350 MB."""

FILE_BYTES = 2 * 1024**3
UNPACKED_BYTES = 4 * 1024**3
ROWS = 50_000_000
LINE_CHARS = 1024**2
# A sheet is read whole, as the rectangle that its furthest cells span.
SHEET_CELLS = 30_000_000
PROBLEMS = 20
