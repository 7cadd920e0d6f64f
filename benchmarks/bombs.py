"""Time and memory to refuse small files of huge work: `.venv/bin/python benchmarks/bombs.py`.

Each file is given to `import_data` and to the comparison's reader, in a process of its own. The
times are CPU seconds: to refuse the file, and in all, with starting Django. Time and memory include
the process of the trial reading.
"""

import resource
import subprocess
import sys
from importlib import import_module
from io import BytesIO
from pathlib import Path

from harness import cpu_seconds, kabinet


def refuse(reader: str, path: Path) -> None:
    import django
    from django.core.management import CommandError, call_command

    from tables.problems import FileRefused

    django.setup()
    from portal.public.usage_file import read_usage

    import_module("portal.kinds")
    started = cpu_seconds()
    try:
        if reader == "visitor":
            read_usage(BytesIO(path.read_bytes()), name=path.name, month=None)
        else:
            call_command("import_data", f"{reader}={path}")
    except (CommandError, FileRefused):
        # Linux counts a parent's size in its child's peak, so its own is read from /proc.
        own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
        peak = (own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) // 1024
        print(f"{cpu_seconds() - started:5.1f} s{cpu_seconds():5.1f} s in all{peak:5} MB")
    else:
        sys.exit("The file was accepted.")


def main() -> None:
    from tests.bombs import BOMBS, LONG_KEY

    cases = [(name, make, ("visitor", "profiles")) for name, (make, _) in BOMBS.items()]
    with kabinet() as home:
        for name, make, readers in [*cases, ("long key", LONG_KEY.encode, ("offers",))]:
            size = (path := home / "bomb").write_bytes(make())
            for reader in readers:
                print(f"{name:28}{size // 1000:5} kB  {reader:10}", end="", flush=True)
                subprocess.run([sys.executable, __file__, reader, path], check=True)


if __name__ == "__main__":
    refuse(sys.argv[1], Path(sys.argv[2])) if sys.argv[1:] else main()
