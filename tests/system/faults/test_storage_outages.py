import socket
from concurrent.futures import wait

import pytest
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.core.files.storage import storages
from django.db import connection
from django.urls import reverse

from billing.documents.pdf.store import fetch_pdf
from billing.reports.verification import check_pdfs
from core.storage import StorageError
from portal.ops.monitoring import health
from tests.notices.test_sending import invoiced
from tests.portal.cabinet.routes import all_routes
from tests.system.production import servers
from tests.system.production.test_startup import file_storage


def test_a_broken_folder_is_an_outage_and_no_loss(world, client, settings, tmp_path):
    (contract,) = invoiced(world)
    invoice = contract.documents.get()
    fetch_pdf(invoice)
    client.force_login(world.user(contract))
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.MEDIA_ROOT.touch()  # Permissions would not stop root.

    (finding,) = check_pdfs()
    assert finding.startswith("Сховище файлів недоступне")
    assert client.get("/healthz").json() == {"status": "files unavailable"}
    route = next(
        r for r in all_routes() if "pdf" in r.name and "document_id" in r.ids and not r.is_api
    )
    url = reverse(route.name, args=[contract.pk, invoice.pk])
    page = client.get(url)
    assert (page.status_code, "Сховище файлів зараз не працює" in page.text) == (503, True)
    with pytest.raises(StorageError):
        storages["default"].save("a.pdf", ContentFile(b"a"))

    settings.MEDIA_ROOT.unlink()
    assert "зник" in next(check_pdfs())
    assert "Попросіть копію" in client.get(url).text


def test_a_download_that_breaks_off_is_an_outage(monkeypatch):
    def break_off(handler):
        handler.do_HEAD()
        handler.wfile.write(b"who")
        handler.close_connection = True

    with servers.stand_in_s3() as (variables, _):
        for name in ("AWS_EC2_METADATA_DISABLED", "no_proxy"):
            monkeypatch.setenv(name, variables[name])
        bucket = storages.create_storage(file_storage(**variables))
        name = bucket.save("1.pdf", ContentFile(b"whole"))
        bucket.probe()
        monkeypatch.setattr(servers._Objects, "do_GET", break_off)
        with pytest.raises(StorageError):
            bucket.open(name)


def test_healthz_does_not_wait_for_a_silent_database(db, client, monkeypatch):
    monkeypatch.setattr(health, "PATIENCE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setitem(connection.settings_dict, "HOST", "127.0.0.1")
        monkeypatch.setitem(connection.settings_dict, "PORT", silent.getsockname()[1])
        monkeypatch.setitem(connection.settings_dict, "OPTIONS", {})
        assert client.get("/healthz").json() == {"status": "database unavailable"}
    wait([health.PROBES["database"].answer])


def test_a_crowd_evicts_nothing_that_is_still_in_force(db):
    cache.set("a-used-code", True, 60)
    cache.set("an-old-one", True, -10)
    cache.set_many({f"visitor-{number}": 1 for number in range(400)}, 60)

    assert cache.get("a-used-code")
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM cache")
        assert cursor.fetchone() == (401,)
