from io import StringIO
from pathlib import Path

from django.core.management import call_command

DOCS = Path(__file__).parents[2] / "docs"


def example(code):
    return DOCS / "examples" / f"{code}.toml"


def command(*arguments):
    """What it printed, warnings included."""
    output = StringIO()
    call_command(*arguments, stdout=output, stderr=output)
    return output.getvalue()
