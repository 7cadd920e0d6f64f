import html
import re
from importlib import import_module
from io import BytesIO

import pytest
from django.apps import apps
from django.contrib.auth.models import Group
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, connection, transaction
from django.urls import reverse
from openpyxl import load_workbook

from billing.documents import requests
from billing.documents.reviews import accept_act, dispute_act
from billing.models import ConsumerRequest, Remark, RemarkFile
from contracts.models import BillingSettings, User
from portal.backoffice.worklist.rows import work_groups
from portal.kinds import PERIOD_EXPORTS
from portal.staff.roles import Role, update_roles
from portal.wiring import find_page
from tests.portal.api.conftest import Caller, failure
from tests.support.cabinet import billed_contract, kyiv_time, late_and_corrected
from tests.support.racing import at_once
from tests.support.uploads import SCAN, upload
from tests.support.world import World, day

MONDAY = day("2025-03-17")


@pytest.fixture
def contract(world):
    with kyiv_time("2025-03-17 10:00"):
        contract = billed_contract(world)
        contract.owner = world.user(contract)
        yield contract


@pytest.fixture
def clerk(db):
    return User.objects.create_superuser("staff@supplier.example")


def send(contract, text="Коли буде акт?", *, on=MONDAY, user=None, **more):
    user = user or contract.owner
    return requests.send_request(contract, text=text, user=user, today=day(on), **more)[0].request


def test_a_request_is_numbered_and_due_by_its_topic(contract):
    final = contract.documents.get(kind="final")
    sent = [send(contract), send(contract), send(contract, document=final)]
    BillingSettings.objects.create(request_answer_days=10, bill_request_working_days=1)
    sent += [send(contract, on="2026-01-02"), send(contract, on="2026-01-02", topic="bill")]

    assert [f"{each.number} {each.due_date}" for each in sent] == [
        "ЗВ-2025-000001 2025-04-16",
        "ЗВ-2025-000001 2025-04-16",  # a double click
        "ЗВ-2025-000002 2025-03-24",
        "ЗВ-2026-000001 2026-01-12",
        "ЗВ-2026-000002 2026-01-05",
    ]
    assert sent[0].remarks.count() == 1


def test_a_bad_file_stores_nothing_and_leaves_no_gap(contract):
    with pytest.raises(ValidationError, match=r"photo\.png: Файл пошкоджений"):
        send(contract, files=[upload(), upload("photo.png")])
    assert not RemarkFile.objects.exists()
    assert send(contract).number == "ЗВ-2025-000001"


def test_only_a_message_after_an_answer_starts_a_new_term(contract, clerk):
    asked, writer = send(contract, topic="bill"), {"user": contract.owner}
    requests.add_message(asked, text="Додаю", today=day("2025-03-21"), **writer)
    assert asked.due_date == day("2025-03-24")

    requests.answer_request(asked, text="Усе правильно", user=clerk, today=day("2025-03-25"))
    assert (asked.status, asked.was_late) == ("answered", True)
    notice = contract.notices.get(event="request_answered")
    assert find_page(notice) == f"/contracts/{contract.pk}/requests/{asked.pk}/"
    assert notice.deliveries.filter(address=contract.owner.email).exists()

    requests.add_message(asked, text="Не згоден", today=day("2025-03-26"), **writer)
    assert (asked.status, asked.due_date) == ("waiting", day("2025-04-02"))


def test_an_objection_to_an_act_is_its_dispute_for_those_who_may_dispute(world, contract):
    act, manager = contract.documents.get(kind="act"), world.user(contract, "energy_manager")
    assert not send(contract, document=act, user=manager).is_dispute
    assert not act.remarks.exists()

    dispute = send(contract, document=act)
    again = dispute_act(act, user=contract.owner, comment="Ще", files=[upload()], today=MONDAY)
    assert (again.request, act.remarks.count(), again.files.count()) == (dispute, 2, 1)
    with pytest.raises(PermissionDenied):
        requests.add_message(dispute, text="І я", user=manager, today=MONDAY)

    accept_act(act, user=contract.owner, today=MONDAY)
    with pytest.raises(ValidationError, match="уже погоджено"):
        requests.add_message(dispute, text="Ще", user=contract.owner, today=MONDAY)
    assert send(contract, "Знайшли помилку", document=act) != dispute


def test_staff_see_what_is_nearly_late_answer_it_and_export_the_register(contract, client):
    send(contract, "=1+1")
    urgent = send(contract, "Звідки ця сума?", topic="bill", on="2025-03-11", files=[upload()])
    act = contract.documents.get(kind="act")
    dispute = send(contract, "Інший обсяг", document=act, on="2025-03-06")
    update_roles()
    support = User.objects.create_user("support@supplier.example", is_staff=True)
    support.groups.add(Group.objects.get(name=Role.SUPPORT))
    client.force_login(support)

    nearly_late, waiting = dict(work_groups(support, MONDAY, {}))["Чекають рішення"]
    assert (nearly_late.count, nearly_late.note, waiting.count) == (2, "З них прострочено: 1", 3)
    assert list(client.get(nearly_late.url).context["cl"].result_list) == [dispute, urgent]
    file = reverse("admin:billing_remarkfile_file", args=[RemarkFile.objects.get().pk])
    assert (
        file in client.get(reverse("admin:billing_consumerrequest_change", args=[urgent.pk])).text
    )
    assert client.get(file).getvalue() == SCAN

    def answer(asked):
        url = reverse("admin:billing_consumerrequest_operation", args=[asked.pk, "answer"])
        return client.post(url, {"text": "Розрахунок додаємо", "files": [upload()]})

    assert answer(urgent).status_code == 302
    assert "«Розрахунки»" in answer(dispute).text
    register = reverse("admin:billing_requests")
    assert "<td>2</td><td>1</td><td>1</td>" in client.get(register).text
    period = {"format": "xlsx", "first_day": "2025-03-01", "last_day": "2025-03-17"}
    sheet = load_workbook(BytesIO(client.get(register, period).getvalue())).active
    assert [(row[8], row[13], row[14]) for row in sheet.iter_rows(min_row=2, values_only=True)] == [
        ("Інший обсяг", None, "так"),
        ("Звідки ця сума?", "Розрахунок додаємо", "ні"),
        ("=1+1", None, "ні"),
    ]
    assert sheet["I4"].data_type == "s"
    assert len(list(PERIOD_EXPORTS["requests"](MONDAY, MONDAY).rows())) == 1


def test_a_program_sends_a_request_with_files_and_reads_the_thread(world, contract):
    api, final = Caller(world, contract), contract.documents.get(kind="final")
    body = {"text": "Звідки сума?", "document_id": final.pk, "files": [upload("акт <1>.pdf")]}
    sent = api.client.post(api.url("requests/"), body)

    thread = sent.json()
    assert (sent.status_code, thread["topic"], thread["due_date"]) == (201, "bill", "2025-03-24")
    (file,) = thread["messages"][0]["files"]
    assert file["name"] == "акт _1_.pdf"
    assert api.get(f"requests/files/{file['id']}/").getvalue() == SCAN
    more = [api.post(f"requests/{thread['id']}/", {"text": "Ще"}) for _ in range(2)]
    assert [each.status_code for each in more] == [201, 200]
    assert len(api.read("requests/")["results"][0]["messages"]) == 2
    stranger = Caller(world, world.contract("cost-plus"))
    refusal = stranger.post("requests/", {"text": "?", "document_id": final.pk})
    assert failure(refusal) == (400, "not_found", "document_id")


def test_stored_disputes_become_requests(world, clerk):
    contract = world.contract("fixed-price", group="b")
    for month in ("2025-02", "2025-03", "2025-04", "2025-05"):
        world.meter(contract.site, month, total_kwh=100)
    world.run("2025-06-05")
    histories = [
        "dispute 06, dispute 10",
        "dispute 06, answer 16, dispute 17, answer 18",
        "dispute 09, acceptance 10",
        "acceptance 06",
    ]
    for act, history in zip(
        contract.documents.filter(kind="act").order_by("pk"), histories, strict=True
    ):
        for kind, number in map(str.split, history.split(", ")):
            act.remarks.create(kind=kind, author=clerk, text=kind, date=day(f"2025-06-{number}"))

    with connection.schema_editor() as editor:
        import_module("billing.migrations.0007_disputes_as_requests").open_requests(apps, editor)

    assert [
        f"{r.number} {r.status} {r.due_date} {r.answered_date} {r.was_late} {r.remarks.count()}"
        for r in ConsumerRequest.objects.order_by("pk")
    ] == [
        "ЗВ-2025-000001 waiting 2025-06-13 None False 2",
        "ЗВ-2025-000002 answered 2025-06-24 2025-06-18 True 4",
        "ЗВ-2025-000003 closed 2025-06-16 None False 2",
    ]
    with pytest.raises(DatabaseError), transaction.atomic():
        Remark.objects.update(text="")
    assert send(contract, user=world.user(contract), on="2025-06-20").number == "ЗВ-2025-000004"


def test_requests_sent_at_once_get_numbers_of_their_own(transactional_db):
    world = World()
    senders = [(each, world.user(each)) for each in (world.contract("cost-plus") for _ in range(3))]
    sent = at_once(*(lambda c=contract, u=user: send(c, user=u) for contract, user in senders * 2))
    assert sorted(each.number[-1] for each in sent) == list("112233")


def test_a_penalty_and_a_closed_forecast_each_lead_to_a_request(world, client):
    contract = late_and_corrected(world)
    closed = world.contract("fixed-price", group="b", consumer=contract.consumer)
    penalty = contract.documents.filter(kind="penalty").earliest("pk")
    pages = {
        f"{contract.pk}/documents/{penalty.pk}/": ("bill", str(penalty)),
        f"{contract.pk}/late-charges/": ("bill", "Нарахування за прострочення"),
        f"{closed.pk}/forecasts/2025-03/{closed.site.pk}/": (
            "forecast",
            f"Прогноз на березень 2025, об’єкт {closed.site.eic}",
        ),
    }
    with kyiv_time("2025-05-02 10:00"):
        client.force_login(world.user(contract))
        for page, expected in pages.items():
            link = re.search(
                r'href="([^"]*/requests/new/[^"]*)"', client.get(f"/contracts/{page}").text
            )
            form = client.get(html.unescape(link[1])).context["form"]
            assert (form["topic"].value(), form["subject"].value()) == expected
