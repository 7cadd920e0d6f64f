"""Time and memory to refuse small files of huge work: `.venv/bin/python benchmarks/bombs.py`.

Each file is given to `import_data` and to the comparison's reader, in a process of its own. The
time includes starting Django. The memory is the process's plus that of its trial reading.
"""

import resource
import subprocess
import sys
import time
from io import BytesIO
from pathlib import Path

from harness import kabinet


def refuse(reader: str, path: Path) -> None:
    import django
    from django.core.management import CommandError, call_command

    from tables.problems import FileRefused

    django.setup()
    from portal.public.usage_file import read_usage

    try:
        if reader == "visitor":
            read_usage(BytesIO(path.read_bytes()), name=path.name, month=None)
        else:
            call_command("import_data", f"{reader}={path}")
    except (CommandError, FileRefused):
        # Linux counts a parent's size in its child's peak, so its own is read from /proc.
        own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
        print((own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) // 1024)
    else:
        sys.exit("The file was accepted.")


def main() -> None:
    from tests.bombs import BOMBS, LONG_KEY

    cases = [(name, make, ("visitor", "profiles")) for name, (make, _) in BOMBS.items()]
    with kabinet() as home:
        for name, make, readers in [*cases, ("long key", LONG_KEY.encode, ("offers",))]:
            size = (path := home / "bomb").write_bytes(make())
            for reader in readers:
                started_at = time.perf_counter()
                peak = int(subprocess.check_output([sys.executable, __file__, reader, path]))
                took = time.perf_counter() - started_at
                print(f"{name:28}{size // 1000:5} kB  {reader:10}{took:5.1f} s{peak:5} MB")


if __name__ == "__main__":
    refuse(sys.argv[1], Path(sys.argv[2])) if sys.argv[1:] else main()
