"""Forms and API writes that are sent twice, through a real server where they must overlap."""

import re
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse

from billing.books.batch import lock_books
from billing.payments.moves import list_shares
from billing.reports.verification import findings
from contracts.models import MeterReport, User
from portal.once.middleware import CUT_SHORT, REPEATED
from portal.once.models import Submission
from tests.portal.api.conftest import Caller, failure
from tests.support.cabinet import kyiv_time
from tests.support.money_out import refund_and_schedule
from tests.support.racing import start, waiting_for_locks
from tests.support.uploads import upload
from tests.support.waiting import wait_until

COPIES = 4


@pytest.fixture(autouse=True)
def _today():
    with kyiv_time("2025-03-06 10:00"):
        yield


@pytest.fixture
def staff(db):
    client = Client(enforce_csrf_checks=True)
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    return client


def open_form(client, url, **values):
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', client.get(url).text)[1]
    return {"csrfmiddlewaretoken": token, **values}


def part_of_payment(world, name):
    """The form that takes 1 000 of a payment of 5 000, which is on the contract if need be."""
    contract, other = world.contract("fixed-price"), world.contract("fixed-price")
    payment = world.pay(contract, "5000.00", "2025-01-02")
    if name != "assign":
        world.run("2025-01-02")
    values = {"amount": "1000", "purse": "energy", "reason": "Лист платника"}
    values |= {"contract": other.number, "source": f"{contract.pk}-energy"}
    url = reverse("admin:billing_payment_operation", args=[payment.pk, name])
    return payment, url, values, [contract.pk, other.pk]


def shares(payment):
    return sorted(list_shares(payment).values())


def overlapping(contract_ids, send):
    """The books stay locked until every copy has reached the database and waits there."""
    with ThreadPoolExecutor(COPIES) as pool:
        with transaction.atomic():
            lock_books(contract_ids)
            copies = [start(pool, send) for _ in range(COPIES)]
            wait_until(lambda: waiting_for_locks() == COPIES or any(c.done() for c in copies))
        return [copy.result() for copy in copies]


@pytest.mark.parametrize(
    ("name", "expected"), [("assign", [1000]), ("move", [1000, 4000]), ("reverse", [4000])]
)
def test_copies_of_a_form_that_overlap_take_effect_once(live_server, world, staff, name, expected):
    payment, url, values, ids = part_of_payment(world, name)
    body = urlencode(open_form(staff, url, **values)).encode()
    cookies = "; ".join(f"{key}={morsel.value}" for key, morsel in staff.cookies.items())

    def send():
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
        with browser.open(Request(live_server + url, body, {"Cookie": cookies})) as page:
            return page.url

    pages = overlapping(ids, send)

    assert set(pages) == {live_server + reverse("admin:billing_payment_change", args=[payment.pk])}
    assert (shares(payment), payment.decisions.count()) == (expected, 1)
    assert list(findings()) == []


def test_a_repeat_gets_the_lost_receipt_and_a_form_opened_anew_acts_again(world, staff):
    payment, url, values, _ = part_of_payment(world, "assign")
    form = open_form(staff, url, **values)

    staff.post(url, form)
    del staff.cookies["messages"]
    again = staff.post(url, form, follow=True).text

    assert (again.count("Виконано."), again.count(REPEATED), shares(payment)) == (1, 1, [1000])
    first = staff.post(url, open_form(staff, url, **values), follow=True).text
    assert ("Виконано." in first, REPEATED in first, shares(payment)) == (True, False, [2000])


def test_a_refused_form_may_be_sent_again(world, staff):
    _, url, values, _ = part_of_payment(world, "assign")
    form = open_form(staff, url, **values | {"amount": "9000"})

    assert [staff.post(url, form).status_code for _ in range(2)] == [200, 200]
    assert not Submission.objects.exists()


def test_a_form_that_was_cut_short_is_not_done_again(world, staff):
    payment, url, values, _ = part_of_payment(world, "assign")
    form = open_form(staff, url, **values)
    staff.post(url, form)
    Submission.objects.update(answer="")  # as a process killed before it answered leaves it

    assert CUT_SHORT in staff.post(url, form, follow=True).text
    assert shares(payment) == [1000]


def test_a_script_with_the_cookies_token_may_repeat_itself_after_a_pause(world, staff):
    payment, url, values, _ = part_of_payment(world, "assign")
    staff.get(url)
    headers = {"X-CSRFToken": staff.cookies["csrftoken"].value}

    staff.post(url, values, headers=headers)
    staff.post(url, values, headers=headers)
    with kyiv_time("2025-03-06 10:05"):
        staff.post(url, values, headers=headers)

    assert (shares(payment), Submission.objects.count()) == ([2000], 1)


def test_a_cabinet_form_sent_again_the_next_day_asks_for_no_second_refund(world, client):
    contract = refund_and_schedule(world)
    client.force_login(world.user(contract))
    url = reverse("cabinet:money_out", args=[contract.pk])
    form = open_form(client, url, action="refund", purse="sanctions", amount="50")

    client.post(url, form)
    with kyiv_time("2025-03-07 10:00"):
        assert REPEATED in client.post(url, form, follow=True).text

    assert contract.documents.filter(kind="refund", total=50).count() == 1


def keyed(api, tail, body, key, **options):
    options = options or {"content_type": "application/json"}
    client = Client(headers={"Authorization": f"Bearer {api.secret}", "Idempotency-Key": key})
    return client.post(api.url(tail), body, **options)


WISH = {"amount": "50.00", "purse": "sanctions"}


def test_overlapping_writes_with_one_key_get_one_answer(transactional_db, world):
    contract = refund_and_schedule(world)
    api = Caller(world, contract)

    answers = overlapping([contract.pk], lambda: keyed(api, "refunds/", WISH, "order-1"))

    assert {(each.status_code, each.text) for each in answers} == {(201, answers[0].text)}
    assert sum("Idempotent-Replayed" in each for each in answers) == COPIES - 1
    assert contract.documents.filter(kind="refund", total=50).count() == 1


def test_a_key_belongs_to_one_request_of_one_caller_and_a_refusal_leaves_it_free(world):
    contract = refund_and_schedule(world)
    api, colleague = Caller(world, contract), Caller(world, contract)

    assert failure(keyed(api, "refunds/", WISH | {"amount": "9000"}, "k"))[1] == "no_credit"
    first = keyed(api, "refunds/", WISH, "k")
    with kyiv_time("2025-03-07 10:00"):
        assert keyed(api, "refunds/", WISH, "k").json() == first.json()
        other = keyed(api, "refunds/", WISH | {"amount": "51"}, "k")
        assert failure(other) == (422, "key_reused", "Idempotency-Key")
        assert failure(keyed(api, "refunds/", WISH, "k" * 256))[:2] == (400, "max_length")
        assert keyed(colleague, "refunds/", WISH, "k").json() != first.json()


def test_a_file_is_part_of_what_a_key_stands_for(world):
    contract = world.contract("fixed-price", group="b")
    api, tail = Caller(world, contract), f"sites/{contract.site.pk}/meter-reports/"

    def send(file):
        body = {"month": "2025-02", "total_kwh": "100", "file": file}
        return keyed(api, tail, body, "k", follow=False)

    assert [send(upload()).status_code for _ in range(2)] == [201, 201]
    assert MeterReport.objects.get().file.read() == upload().read()
    changed = upload()
    changed.file.seek(0, 2)
    changed.file.write(b" ")
    changed.seek(0)
    assert failure(send(changed))[1] == "key_reused"
