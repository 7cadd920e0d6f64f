import hashlib
from datetime import timedelta
from io import BytesIO

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, transaction
from django.urls import reverse
from django.utils import timezone

from contracts.models import MeterData, User
from market.models import Rate
from portal.backoffice.uploads import work
from portal.backoffice.uploads.progress import reporting
from portal.backoffice.uploads.recognition import fitting_kinds
from portal.kinds import GUARDING_MODELS, IMPORTS
from portal.models import Upload, UploadFile
from portal.tasks import process_uploads, wake_worker
from tables.source import open_source
from tests.support.waiting import wait_until

RATES = "rate,valid_from,value\nregulated_day,2025-01-01,4000\n"
PRICES = "date,hour,price\n" + "".join(f"2025-02-01,{hour},5000\n" for hour in range(1, 25))


def load(client, **files):
    chosen = [SimpleUploadedFile(f"{name}.csv", text.encode()) for name, text in files.items()]
    client.post(reverse("admin:portal_upload_add"), {"chosen": chosen})
    process_uploads()
    return Upload.objects.latest("pk")


def address(upload):
    return reverse("admin:portal_upload_change", args=[upload.pk])


def page(client, upload):
    return client.get(address(upload)).text.replace("\xa0", " ")


def press(client, upload, button, **answers):
    """Sends the page's form as it is shown, with these answers about its last file."""
    upload.refresh_from_db()
    data = {button: "1", "seen": upload.queued_at.isoformat()}
    for file in upload.files.order_by("pk"):
        given = file.answers | {"kind": file.kind}
        data |= {f"file{file.pk}-{name}": value for name, value in given.items()}
    data |= {f"file{file.pk}-{name}": value for name, value in answers.items()}
    response = client.post(address(upload), data, follow=True)
    process_uploads()
    return response


def statuses(upload):
    return list(upload.files.order_by("pk").values_list("status", flat=True))


def kinds_of(headings):
    with open_source(BytesIO(f"{headings}\n".encode())) as source:
        return [kind.name for kind in fitting_kinds(source)]


@pytest.mark.parametrize("kind", [kind for kind in IMPORTS.values() if kind.columns])
def test_a_kinds_own_headings_name_it_alone(db, kind):
    assert kinds_of(",".join(kind.export.headings)) == [kind.name]


def test_headings_that_leave_doubt_name_no_single_kind(db):
    assert kinds_of("EIC;Дата;Година;Обсяг") == ["meter-data", "schedules"]
    assert kinds_of("contract,date,hour,kwh,price") == []  # not prices: purchases, less a column


def test_every_kind_is_guarded_by_a_real_permission(db):
    for app, model in (GUARDING_MODELS[name].split(".") for name in IMPORTS):
        assert Permission.objects.get(content_type__app_label=app, codename=f"add_{model}")


def test_a_preview_stores_nothing_and_a_bad_file_does_not_stop_a_good_one(staff):
    upload = load(staff, prices="date,hour,price\n2025-02-30,1,5\n", empty="", rates=RATES)

    assert statuses(upload) == ["refused", "refused", "ready"]
    assert "<td>2</td><td>date</td>" in page(staff, upload)
    assert not Rate.objects.exists()

    press(staff, upload, "confirm")
    assert statuses(upload) == ["refused", "refused", "imported"]
    assert Rate.objects.get().value == 4000
    file = upload.files.get(kind="rates")
    original = staff.get(reverse("admin:portal_upload_original", args=[file.pk])).getvalue()
    assert (original, file.sha256) == (RATES.encode(), hashlib.sha256(original).hexdigest())
    assert "уже імпортовано" in page(staff, load(staff, again=RATES))


def test_the_preview_prices_the_adjustment_of_a_closed_month(world, staff):
    contract = world.contract("fixed-price", end="2025-02-28")
    world.prices("2024-12", "2025-01", "2025-02")
    world.meter(contract.site, "2025-02", "1.5")
    world.run("2025-03-05")
    issued = contract.documents.count()

    upload = load(staff, meter=f"eic,date,hour,import_kwh\n{contract.site.eic},2025-02-03,5,11.5")

    # 10 kWh more at 6.60, and VAT
    assert "<td>Акт коригування</td><td>10,000</td><td>79,20</td>" in page(staff, upload)
    assert (contract.documents.count(), MeterData.objects.count()) == (issued, 1)


def test_a_doubtful_kind_is_asked_and_a_changed_answer_is_previewed_first(world, staff):
    site = world.contract("fixed-price").site
    upload = load(staff, hours=f"EIC;Дата;Година;Обсяг\n{site.eic};03.02.2025;5;7")
    assert "кількох видів: Дані обліку, Графіки закупівлі" in page(staff, upload)

    press(staff, upload, "confirm", kind="meter-data")
    assert statuses(upload) == ["ready"]
    press(staff, upload, "confirm")
    assert MeterData.objects.get().site == site


def test_the_year_and_the_series_are_asked_on_the_files_row(world, staff):
    site = world.contract("fixed-price").site
    text = f"((//30817:0203:310004:++\n(11):48:{'2:' * 24}\n(12):0:{'0:' * 24}\n==))\n"
    upload = load(staff, day=text)
    press(staff, upload, "check", year="2025")
    assert "Разом 48" in page(staff, upload)

    assert "errorlist" in press(staff, upload, "check", use_0="import", whose_0="62Z").text
    press(staff, upload, "check", use_0="import", whose_0=site.eic, use_1="skip")
    press(staff, upload, "confirm")
    assert str(MeterData.objects.get(site=site).month) == "2025-02-01"


def test_a_late_forecast_in_a_matrix_is_taken_with_a_reason(world, staff):
    site = world.contract("hourly-market").site
    rows = [["День", *range(1, 25)], *([day, *[5] * 24] for day in range(1, 29))]
    upload = load(staff, plan="\n".join(";".join(map(str, row)) for row in rows))
    press(staff, upload, "check", kind="forecasts")
    press(staff, upload, "check", site=site.eic, month="02.2025", received="20.02.2025")
    assert statuses(upload) == ["refused"]

    press(staff, upload, "check", reason="Лист затримала пошта")
    press(staff, upload, "confirm")

    assert site.forecasts.get().late_reason == "Лист затримала пошта"


def test_a_clerk_loads_only_the_kinds_of_their_role_and_sees_only_their_own(staff):
    others = load(staff, rates=RATES)
    clerk = User.objects.create_user("clerk@supplier.example", is_staff=True)
    staff.force_login(clerk)
    assert staff.get(reverse("admin:portal_upload_add")).status_code == 403

    clerk.user_permissions.add(Permission.objects.get(codename="add_dayaheadprices"))
    assert statuses(load(staff, rates=RATES, prices=PRICES)) == ["refused", "ready"]
    original = reverse("admin:portal_upload_original", args=[others.files.get().pk])
    assert [staff.get(url).status_code for url in (address(others), original)] == [404, 404]

    clerk.user_permissions.add(Permission.objects.get(codename="view_upload"))
    assert staff.get(original).status_code == 403
    assert press(staff, others, "confirm").status_code == 403


def test_an_interrupted_import_goes_on_from_the_file_that_it_had_reached(staff, monkeypatch):
    upload, import_file, seen = load(staff, prices=PRICES, rates=RATES), work.import_file, []

    def failing_once(kind, *args, **kwargs):
        seen.append(kind.name)
        report = import_file(kind, *args, **kwargs)
        if len(seen) == 2:
            raise OperationalError
        return report

    monkeypatch.setattr(work, "import_file", failing_once)
    with pytest.raises(OperationalError):
        press(staff, upload, "confirm")
    process_uploads()

    assert seen == ["rates", "market-prices", "market-prices"]
    assert [file.outcome["tally"]["new"] for file in upload.files.all()] == [1, 1]


def test_the_page_says_when_no_worker_answers_and_a_hopeless_upload_is_given_up(staff):
    upload, long_ago = load(staff, rates=RATES), timezone.now() - timedelta(minutes=5)
    Upload.objects.update(status="importing", queued_at=long_ago, alive_at=long_ago, attempts=3)
    wake_worker()  # There is no broker.
    assert "обробник не відповідає" in page(staff, upload)

    process_uploads()
    assert (Upload.objects.get().status, UploadFile.objects.get().status) == ("failed", "ready")


def test_progress_outlives_the_transaction_that_it_tells_of(transactional_db):
    upload = Upload.objects.create(uploaded_by=User.objects.create_user("a@supplier.example"))
    with reporting(upload, clock=timezone.now) as progress, transaction.atomic():
        progress.begin("Файл")
        list(progress.counting(iter([(1,), (2,)])))
        wait_until(Upload.objects.filter(progress__endswith="2").exists)
        transaction.set_rollback(True)
    assert Upload.objects.get().progress == "Файл: прочитано записів — 2"
