import hashlib
import io
from dataclasses import replace
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from billing.models import Document, StoredPdf
from billing.pdf.store import pdf_of
from portal.backup import archive
from portal.runtime.home import SOURCE_ROOT

EXPORTS = ("documents", "balances", "contracts", "meter-data", "payments")
EXPORT_AND_VERIFY = f"""
from django.core.management import call_command
for kind in {EXPORTS}: call_command("export_data", kind)
call_command("verify")
"""


def output_of(*arguments):
    call_command(*arguments, stdout=(out := io.StringIO()))
    return out.getvalue()


@pytest.mark.django_db(transaction=True)
def test_a_restored_home_has_the_same_exports_and_pdfs(world, start, tmp_path):
    contract = world.contract("fixed-price")
    world.meter(contract.site, "2025-02", 1)
    world.pay(contract, "1000", "2025-01-20")
    world.run("2025-01-15", "2025-03-05")
    pdf_of(Document.objects.get(kind="act"))
    backup, home = tmp_path / "копія.zip", tmp_path / "new"

    def manage(*arguments):
        process = start(SOURCE_ROOT / "manage.py", *arguments, KABINET_HOME=home, DATABASE_URL="")
        stdout, stderr = process.communicate(timeout=120)
        assert process.returncode == 0, stderr
        return stdout

    output_of("backup", backup)
    manage("restore", backup)

    assert backup.stat().st_mode & 0o777 == 0o600
    exports = "".join(output_of("export_data", kind) for kind in EXPORTS)
    restored = manage("shell", "--verbosity=0", "--command", EXPORT_AND_VERIFY)
    assert restored.splitlines() == [*exports.splitlines(), "Розбіжностей немає."]
    pdfs = (home / "files").rglob("*.pdf")
    assert [hashlib.sha256(pdf.read_bytes()).hexdigest() for pdf in pdfs] == [
        StoredPdf.objects.get().sha256
    ]


def make_archive(path, name="a.pdf", **changes):
    with archive.writing(path) as target:
        manifest = archive.Manifest(
            made_at="",
            migrations=[],
            dump=archive.add(target, archive.DUMP, io.BytesIO(b"no dump at all")),
            files={name: archive.add(target, archive.FILES + name, io.BytesIO(b"invoice"))},
            missing=[],
        )
        archive.add_manifest(target, replace(manifest, **changes))
    return path


def refusal(path):
    with pytest.raises(CommandError, match="Nothing was restored") as caught:
        call_command("restore", path)
    return str(caught.value)


def test_a_bad_archive_or_a_used_database_is_refused(db, tmp_path):
    path = tmp_path / "backup.zip"
    assert "No such file" in refusal(path)
    whole = make_archive(path).read_bytes()
    assert "database is not empty" in refusal(path)
    path.write_bytes(whole[:-40])
    assert "cut short" in refusal(path)
    path.write_bytes(whole.replace(b"invoice", b"invoicf"))
    assert "files/a.pdf is missing or has changed" in refusal(path)
    ZipFile(path, "w").close()
    assert "not a Kabinet backup" in refusal(path)
    assert "outside the storage" in refusal(make_archive(path, "../a.pdf"))
    assert "newer Kabinet" in refusal(make_archive(path, migrations=["billing.9999_future"]))


def test_a_dump_that_will_not_load_leaves_no_files(db, tmp_path, settings, monkeypatch):
    settings.MEDIA_ROOT = storage = tmp_path / "files"
    monkeypatch.setattr(connection.introspection, "table_names", list)
    path = make_archive(tmp_path / "backup.zip")

    assert "pg_restore failed" in refusal(path)
    assert list(storage.iterdir()) == []

    (storage / "other.pdf").touch()
    assert "storage is not empty" in refusal(path)
