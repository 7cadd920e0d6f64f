import io
import itertools

import pytest
from django.core.management import CommandError, call_command

from offers.catalogue import load_builtin_offers
from tests.support.samples import SITES, SUPPLIER, contracts


class Files:
    """The two commands, as a person at a terminal uses them."""

    def __init__(self, folder):
        self.folder = folder
        self._numbers = itertools.count()

    def argument(self, kind, content):
        path = self.folder / f"{next(self._numbers)}-{kind}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return f"{kind}={path}"

    def run(self, *arguments):
        call_command(*arguments, stdout=(out := io.StringIO()), stderr=io.StringIO())
        return out.getvalue()

    def load(self, kind, content):
        return self.run("import_data", self.argument(kind, content))

    def refusal(self, kind, content):
        before = self.export(kind)
        with pytest.raises(CommandError) as caught:
            self.load(kind, content)
        assert self.export(kind) == before
        return str(caught.value)

    def export(self, kind):
        """The rows under the header."""
        return self.run("export_data", kind).splitlines()[1:]

    def assert_exports_import_unchanged(self, kind):
        workbook = self.folder / "export.xlsx"
        self.run("export_data", kind, "--output", str(workbook))
        for content in (self.run("export_data", kind), workbook.read_bytes()):
            report = self.load(kind, content)
            assert "нових 0, змінених 0" in report
            assert "без змін 0" not in report


@pytest.fixture
def files(db, tmp_path):
    return Files(tmp_path)


@pytest.fixture
def books(files):
    """A supplier with a group-a, a group-b and a net-billing site."""
    load_builtin_offers()
    files.load("supplier", SUPPLIER)
    files.load("contracts", contracts(*SITES))
    return files
