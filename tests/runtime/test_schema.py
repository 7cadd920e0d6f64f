import subprocess

from django.db import connection, migrations
from django.db.migrations.executor import MigrationExecutor

from portal.runtime.home import SOURCE_ROOT
from portal.runtime.postgres import binary
from portal.schema.creation import declarative_migrations

HEAVY = {"portal.urls", "portal.admin", "drf_spectacular.utils", "requests", "weasyprint", "PIL"}


def statements(url):
    command = [binary("pg_dump"), "--schema-only", "--restrict-key=same", url]
    dump = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return {part for part in dump.split("\n\n") if not part.strip().startswith("--")}


def test_tables_made_at_once_equal_those_migrated_step_by_step(transactional_db, postgres, start):
    with connection.cursor() as cursor:
        cursor.execute("CREATE DATABASE stepwise")
    url = postgres.url("stepwise")
    for arguments in (["migrate", "sessions"], ["init"]):  # so that init finds it begun
        process = start(SOURCE_ROOT / "manage.py", *arguments, DATABASE_URL=url)
        assert process.wait(timeout=120) == 0, process.stderr.read()

    at_once, stepwise = statements(postgres.url(connection.settings_dict["NAME"])), statements(url)

    assert any("CREATE TRIGGER" in statement for statement in at_once)
    assert at_once == stepwise


def test_a_migration_that_runs_code_is_left_for_django_with_all_after_it():
    executor = MigrationExecutor(None)
    executor.loader.graph.nodes["notices", "0001_initial"].operations = [migrations.RunSQL("")]

    apps = {migration.app_label for migration in declarative_migrations(executor)}

    assert {"contracts", "account", "mfa"} <= apps
    assert not {"notices", "billing"} & apps


def test_the_daily_run_starts_without_the_pages_and_their_libraries(process_environment, start):
    process = start("-X", "importtime", SOURCE_ROOT / "manage.py", "nightly", **process_environment)
    _, log = process.communicate(timeout=60)

    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "billing.run" in imported
    assert not imported & HEAVY
