"""Books moved by `backup` and `restore` from a home's cluster to a shared server, with S3."""

from hashlib import sha256

import psycopg
import pytest

from billing.models import StoredPdf
from tests.system.production import servers
from tests.system.runtime.test_backup import EXPORT_AND_VERIFY, billed, exports, output_of

pytestmark = pytest.mark.skipif(
    not servers.POSTGRES, reason="needs Debian's postgresql, which ./run setup installs"
)


def test_books_move_to_a_shared_server_and_a_bucket_and_on_from_there(
    transactional_db, world, production, kabinet, tmp_path
):
    def succeed(*arguments):
        done = kabinet(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    def move_to(name):
        """A database of a role with no special rights, and an empty part of the bucket."""
        with psycopg.connect(server, autocommit=True) as admin:
            admin.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{servers.PASSWORD}'")
            admin.execute(f"CREATE DATABASE {name} OWNER {name}")
        production["DATABASE_URL"] = server.replace("kabinet", name).removesuffix("postgres") + name
        production["STORAGE_URL"] = f"s3://books/{name}"

    billed(world)
    output_of("backup", tmp_path / "home.zip")
    with servers.stand_in_s3() as (storage, objects), servers.debian_postgres() as server:
        production |= storage
        move_to("first")
        succeed("restore", "home.zip")
        succeed("backup", "external.zip")
        move_to("second")
        succeed("restore", "external.zip")
        restored = succeed("shell", "--verbosity=0", "--command", EXPORT_AND_VERIFY)

    assert restored == [*exports(), "Розбіжностей немає."]
    pdf = StoredPdf.objects.get()
    assert {path: sha256(content).hexdigest() for path, content in objects.items()} == {
        f"/books/{name}/{pdf.file.name}": pdf.sha256 for name in ("first", "second")
    }
