import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from zipfile import ZipFile

import pytest
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from billing.documents.pdf.store import fetch_pdf
from billing.models import Document, StoredPdf
from portal.ops.backup import archive, database
from portal.ops.runtime.home import SOURCE_ROOT

EXPORTS = ("documents", "balances", "contracts", "meter-data", "payments")
EXPORT_AND_VERIFY = f"""
from django.core.management import call_command
for kind in {EXPORTS}: call_command("export_data", kind)
call_command("verify")
"""


def output_of(*arguments):
    call_command(*arguments, stdout=(out := io.StringIO()))
    return out.getvalue()


def exports():
    return "".join(output_of("export_data", kind) for kind in EXPORTS).splitlines()


def billed(world):
    contract = world.contract("fixed-price")
    world.meter(contract.site, "2025-02", 1)
    world.pay(contract, "1000", "2025-01-20")
    world.run("2025-01-15", "2025-03-05")
    fetch_pdf(Document.objects.get(kind="act"))
    return contract


@pytest.fixture
def later_release(tmp_path):
    """The settings module of a Kabinet that has one more migration."""
    (last,) = MigrationLoader(None).graph.leaf_nodes("offers")
    (package := tmp_path / "later_migrations").mkdir()
    (package / "__init__.py").write_text(f"__path__.append('{SOURCE_ROOT}/offers/migrations')")
    (package / "9999_later.py").write_text(
        "from django.db import migrations, models\n"
        "class Migration(migrations.Migration):\n"
        f"    dependencies = [{last}]\n"
        "    operations = [migrations.AddField('offer', 'later', models.TextField(null=True))]"
    )
    (tmp_path / "later.py").write_text(
        "from portal.settings import *\nMIGRATION_MODULES = {'offers': 'later_migrations'}"
    )
    return {"DJANGO_SETTINGS_MODULE": "later", "PYTHONPATH": tmp_path}


@pytest.mark.django_db(transaction=True)
def test_a_later_release_restores_the_moment_at_which_the_backup_began(
    world, start, tmp_path, later_release, monkeypatch
):
    contract, dumping = billed(world), database.dumping
    before, pdf_hash = exports(), StoredPdf.objects.get().sha256
    backup, home = tmp_path / "копія.zip", tmp_path / "new"

    def bill_more():
        with closing(connection):
            world.meter(contract.site, "2025-03", 1)
            world.run("2025-04-05")
            fetch_pdf(Document.objects.get(kind="act", month="2025-03-01"))

    def dumping_after_others_wrote():
        with ThreadPoolExecutor(1) as others:
            others.submit(bill_more).result()
        return dumping()

    def manage(*arguments):
        process = start(SOURCE_ROOT / "manage.py", *arguments, KABINET_HOME=home, **later_release)
        stdout, stderr = process.communicate(timeout=120)
        assert process.returncode == 0, stderr
        return stdout, stderr

    monkeypatch.setattr(database, "dumping", dumping_after_others_wrote)
    TOTP.activate(world.user(contract), "JBSWY3DP")
    output_of("backup", backup)
    _, remarks = manage("restore", backup)

    assert "Preparing the database: 1 migrations" in remarks
    assert "cannot pass the second step of signing in: 1" in remarks  # a new home, a new key
    assert backup.stat().st_mode & 0o777 == 0o600
    restored, _ = manage("shell", "--verbosity=0", "--command", EXPORT_AND_VERIFY)
    assert restored.splitlines() == [*before, "Розбіжностей немає."]
    assert exports() != before
    pdfs = (home / "files").rglob("*.pdf")
    assert [hashlib.sha256(pdf.read_bytes()).hexdigest() for pdf in pdfs] == [pdf_hash]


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
