import pytest
from django.core.exceptions import ValidationError

from contracts.meter_reports import decide_meter_report, send_meter_report
from contracts.models import MeterReport, User
from tests.support.cabinet import kyiv_time
from tests.support.uploads import SCAN, upload
from tests.support.world import day


def send(site, kwh, *, month="2025-02", on="2025-03-03"):
    return send_meter_report(
        site=site, month=day(month), total_wh=kwh * 1000, file=upload(), user=None, today=day(on)
    )[0]


@pytest.fixture
def clerk(db):
    return User.objects.create_superuser("staff@supplier.example")


def test_an_accepted_group_b_figure_is_billed(world, client, clerk):
    contract = world.contract("fixed-price", group="b")
    first = send(contract.site, 900)
    assert send(contract.site, 900) == first
    second = send(contract.site, 1200)

    client.force_login(clerk)
    page = "/admin/contracts/meterreport/{}/do/accept/"
    assert "уже не очікує" in client.post(page.format(first.pk), {"go": 1}).text
    assert not contract.site.meter_data.exists()
    client.post(page.format(second.pk), {"go": 1})
    world.run("2025-03-05")

    assert contract.documents.get(kind="act").total == 9504  # 1 200 × 6.60 × 1.2
    assert contract.notices.filter(event="meter_report_accepted").count() == 1


def test_group_a_keeps_its_hours_and_is_told_the_difference(world, clerk):
    site = world.contract("cost-plus").site
    world.meter(site, "2025-02", 1)  # 672 hours
    report = send(site, 700)

    decide_meter_report(report, accept=True, note="", user=clerk, today=day("2025-03-04"))

    assert not report.is_late
    assert site.meter_data.get().total_wh is None
    assert "на 28 кВт·год більше" in site.contract.notices.get().body


def test_a_refusal_needs_a_reason_and_the_report_may_be_sent_again(world, clerk):
    site = world.contract("cost-plus", group="b").site
    report, by = send(site, 700), {"user": clerk, "today": day("2025-03-04")}

    with pytest.raises(ValidationError, match="Поясніть"):
        decide_meter_report(report, accept=False, note=" ", **by)
    decide_meter_report(report, accept=False, note="Немає підпису", **by)

    assert "Немає підпису" in site.contract.notices.get().body
    assert not site.meter_data.exists()
    assert send(site, 700, on="2025-03-04").is_late
    with pytest.raises(ValidationError, match=r"можна подати з 01\.04\.2025"):
        send(site, 700, month="2025-03", on="2025-03-31")


def test_bad_input_is_explained_and_nothing_is_stored(world, client):
    contract, other = world.contract("cost-plus"), world.contract("cost-plus")
    mistakes = {
        "від’ємним": {"total_wh": "-1"},
        "забагато": {"total_wh": "9000000"},
        "не приймаються": {"file": upload("page.html", b"<p>")},
        "не є PDF": {"file": upload("scan.pdf", b"<p>")},
        "завеликий": {"file": upload("scan.pdf", SCAN + bytes(10 * 2**20))},
        "id_site_error": {"site": other.site.pk},
        "id_month_error": {"month": "2025-03-01"},
    }
    with kyiv_time("2025-03-03 10:00"):
        client.force_login(world.user(contract, "energy_manager"))
        for cause, mistake in mistakes.items():
            sound = {"site": contract.site.pk, "month": "2025-02-01", "total_wh": "5"}
            data = sound | {"file": upload()} | mistake
            assert (
                cause in client.post(f"/contracts/{contract.pk}/account/meter-reports/", data).text
            )
    assert not MeterReport.objects.exists()


def test_the_file_is_a_download_for_its_own_company_only(world, client):
    contract, other = world.contract("cost-plus"), world.contract("cost-plus")
    report = send(contract.site, 700)
    page, tail = "/contracts/{}/consumption/meter-reports/", f"{report.pk}/file/"

    client.force_login(world.user(contract, "viewer"))
    file = client.get(page.format(contract.pk) + tail)
    assert (file.getvalue(), file["Content-Disposition"][:10]) == (SCAN, "attachment")
    assert client.post(page.format(contract.pk)).status_code == 403
    client.force_login(world.user(other))
    assert {client.get(page.format(c.pk) + tail).status_code for c in (contract, other)} == {404}
    client.force_login(User.objects.create_user("new@supplier.example", is_staff=True))
    assert client.get(f"/admin/contracts/meterreport/{tail}").status_code == 403
