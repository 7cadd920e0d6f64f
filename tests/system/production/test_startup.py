import re

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import storages
from django.core.management import CommandError, call_command

from contracts.models import Supplier, User
from portal.ops.production.checks import demo_data
from portal.ops.runtime import StartupError
from tests.support.environment import settings_under
from tests.system.production.servers import stand_in_s3


def is_production(**variables):
    return settings_under(**variables)["IS_PRODUCTION"]


def file_storage(**variables):
    return settings_under(**variables)["STORAGES"]["default"]


def test_https_means_production_unless_it_is_denied():
    assert not is_production()
    assert is_production(KABINET_ENV="production")
    assert is_production(SITE_URL="https://cabinet.example")
    assert not is_production(SITE_URL="https://cabinet.example", KABINET_ENV="development")
    with pytest.raises(StartupError, match="production or development"):
        is_production(KABINET_ENV="prod")


def test_the_deployment_check_is_clean(kabinet):
    done = kabinet("check", "--deploy", "--fail-level=WARNING")
    assert done.stdout == "System check identified no issues (0 silenced).\n", done.stderr


def test_a_command_lists_every_unsafe_setting(production, kabinet, tmp_path):
    production |= {"KABINET_ENV": "production", "DEBUG": "1", "METRICS_TOKEN": "guessable"}
    production |= {
        "SECRET_KEY": "a" * 60,
        "SITE_URL": "",
        "EMAIL_URL": "",
        "DEFAULT_FROM_EMAIL": "",
    }
    done = kabinet("init")
    named = " ".join(re.findall(r"^  - (\w+)", done.stderr, re.MULTILINE))
    assert named == "SECRET_KEY METRICS_TOKEN DEBUG SITE_URL EMAIL_URL DEFAULT_FROM_EMAIL"
    assert done.returncode == 1
    assert "guessable" not in done.stderr
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    "program",
    ["portal.wsgi", "celery --app=portal.celery worker", "celery --app=portal.celery beat"],
)
def test_no_program_starts_without_a_secret(production, python, program):
    production["SECRET_KEY"] = ""
    done = python("-m", *program.split())
    assert done.returncode == 1
    assert "  - SECRET_KEY is not set" in done.stderr
    assert "Traceback" not in done.stderr


def test_production_has_no_place_for_the_demo(world, settings):
    settings.IS_PRODUCTION = True
    assert list(demo_data()) == []
    with pytest.raises(CommandError, match="production"):
        call_command("demo")
    User.objects.create_user("owner@demo.example", is_demo=True)
    Supplier.objects.update(is_demo=True)
    accounts, supplier = demo_data()
    assert "demo accounts" in accounts
    assert "demo supplier" in supplier


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("s3://books", "AWS_ACCESS_KEY_ID"),
        ("s3://key:secret@books", "must look like"),
        ("/srv/books", "must look like"),
    ],
)
def test_a_bucket_needs_a_plain_address_and_its_keys(url, cause):
    with pytest.raises(StartupError, match=cause):
        file_storage(STORAGE_URL=url)


def test_a_bucket_never_overwrites_a_file_and_fails_as_a_disk_would(monkeypatch):
    with stand_in_s3() as (variables, objects):
        for name in ("AWS_EC2_METADATA_DISABLED", "no_proxy"):
            monkeypatch.setenv(name, variables[name])
        bucket = storages.create_storage(file_storage(**variables))
        names = [bucket.save("acts/1.pdf", ContentFile(each)) for each in (b"first", b"second")]
        assert [bucket.open(name).read() for name in names] == [b"first", b"second"]
        assert objects["/books/kabinet/acts/1.pdf"] == b"first"
        with pytest.raises(FileNotFoundError):
            bucket.open("acts/2.pdf")

        stranger = storages.create_storage(file_storage(**variables | {"AWS_ACCESS_KEY_ID": "x"}))
        for operation in (stranger.open, stranger.listdir, stranger.delete):
            with pytest.raises(OSError, match="The file storage failed"):
                operation("acts/1.pdf")
