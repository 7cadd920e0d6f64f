"""Exporting a month of hourly meter data as CSV and as XLSX: meter_export.py [SITES]"""

import sys
from functools import partial
from pathlib import Path

from harness import kabinet, peak_megabytes, seconds


def main(home: Path, count: int) -> None:
    from django.core.management import call_command
    from population import CHUNK, MONTH, read_meters, sign_contracts

    for first in range(0, count, CHUNK):
        read_meters(sign_contracts(range(first, min(first + CHUNK, count)), None), MONTH)
    export = partial(call_command, "export_data", "meter-data")
    text, book = (seconds(partial(export, "--output", home / name)) for name in ("a.csv", "a.xlsx"))
    print(
        f"CSV {text:.1f} s, XLSX {book:.1f} s: {book / text:.1f} times, {peak_megabytes():.0f} MB"
    )


if __name__ == "__main__":
    with kabinet() as opened:
        main(opened, int(sys.argv[1]) if sys.argv[1:] else 3000)
