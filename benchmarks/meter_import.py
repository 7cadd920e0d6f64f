"""Importing a month of hourly meter data as plain CSV: meter_import.py [SITES]"""

import sys
from pathlib import Path

import numpy as np
from harness import kabinet, peak_megabytes, seconds


def main(home: Path, count: int) -> None:
    from population import MONTH, sign_contracts

    from market.hours import month_hours
    from market.importers.kinds import import_file
    from portal.kinds import IMPORTS

    path, hours = home / "meters.csv", month_hours(MONTH)
    random = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("eic,month,date,hour,import_kwh,export_kwh\n")
        for site in sign_contracts(range(count), None):
            volumes = random.integers(0, 100_000, len(hours)).tolist()
            file.writelines(
                f"{site.eic},,{day},{hour},{wh // 1000}.{wh % 1000:03},\n"
                for (day, hour), wh in zip(hours, volumes, strict=True)
            )
    took = seconds(lambda: import_file(IMPORTS["meter-data"], path))
    rows = count * len(hours)
    print(f"{rows} rows: {took:.1f} s, {rows / took:.0f} a second, {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    with kabinet() as opened:
        main(opened, int(sys.argv[1]) if sys.argv[1:] else 10_000)
