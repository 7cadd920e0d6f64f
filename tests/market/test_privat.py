"""PrivatBank's statements, against a stand-in that pages, loses rows and changes its mind."""

import io
import json
import threading
from datetime import date, datetime, timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.urls import reverse

from billing.models import BankAlert, OutgoingPayment, Payment
from billing.payments.importers.payments import PAYMENTS
from contracts.importers.supplier import SUPPLIER as SUPPLIER_KIND
from contracts.models import User
from core.hours import KYIV
from market.feeds.models import Feed
from market.feeds.operations import fetch_due
from market.importers.kinds import import_file
from tests.portal.files.test_statements import (
    FLOUR,
    RENT,
    ROWS,
    THEIRS,
    TWICE,
    assert_the_statement_is_stored_once,
    exchange,
    ibank,
)
from tests.support.samples import ENERGY_IBAN, SUPPLIER

NOW = datetime(2025, 4, 5, 15, tzinfo=KYIV)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        bank, url = self.server, urlsplit(self.path)
        bank.asked.append(url.path)
        if bank.outage or self.headers["token"] != "secret":
            self.send_error(bank.outage or 401)
            return
        answer = getattr(self, url.path.strip("/"))(dict(parse_qsl(url.query)))
        body = json.dumps({"status": "SUCCESS"} | answer | bank.error, ensure_ascii=False)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body.encode(bank.encoding))

    def settings(self, query):
        return {"settings": {"phase": self.server.phase, "work_balance": "N"}}

    def rows(self, query):
        since = query["startDate"].split("-")[::-1]
        return [row for row in self.server.rows if row["DAT_OD"].split(".")[::-1] >= since]

    def balance(self, query):
        posted = [row for row in self.rows(query) if row["PR_PR"] == row["FL_REAL"] == "r"]
        change = sum(Decimal(row["SUM"]) * (1 if row["TRANTYPE"] == "C" else -1) for row in posted)
        ours = {"acc": ENERGY_IBAN, "balanceIn": "10.00", "balanceOut": str(10 + change)}
        other = {"acc": THEIRS, "balanceIn": "1.00", "balanceOut": "2.00"}
        return {"balances": [ours] if "acc" in query else [ours, other]}

    def transactions(self, query):
        rows, start = self.rows(query), int(query.get("followId", 0))
        end = start + int(query["limit"])
        page = rows[start:end]
        if start and self.server.bad_edges:
            self.server.bad_edges -= 1
            page[0] = rows[start - 1]
        page = [row for row in page if row["REF"] != self.server.lost]
        return {"transactions": page, "exist_next_page": end < len(rows), "next_page_id": str(end)}

    def log_message(self, *_):
        pass


@pytest.fixture
def bank(db, settings):
    import_file(SUPPLIER_KIND, io.BytesIO(SUPPLIER.encode()))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(asked=[], rows=operations(ROWS), phase="WRK", encoding="utf-8")
        vars(server).update(outage=0, error={}, bad_edges=0, lost="")
        settings.PRIVAT_URL = f"http://127.0.0.1:{server.server_port}/"
        settings.PRIVAT_TOKEN, settings.FEED_RETRY_PAUSE = "secret", 0
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def operations(rows):
    return [
        {"REF": f"REF{at}", "REFN": "1", "DAT_OD": day, "NUM_DOC": number, "CCY": "UAH"}
        | {"SUM": amount.lstrip("-"), "TRANTYPE": "D" if amount < "0" else "C"}
        | {"AUT_MY_ACC": ENERGY_IBAN, "AUT_CNTR_ACC": iban, "AUT_CNTR_CRF": code}
        | {"AUT_CNTR_NAM": name, "OSND": purpose.replace("і", "i"), "PR_PR": "r", "FL_REAL": "r"}
        for at, (day, number, amount, code, name, purpose, iban) in enumerate(rows)
    ]


def fetched(now=NOW):
    Feed.objects.update(due_at=None)
    fetch_due(now=now)
    return Feed.objects.get(name="privat")


def load(content):
    import_file(PAYMENTS, io.BytesIO(content))


def test_nothing_is_asked_until_a_token_is_set(bank, settings):
    settings.PRIVAT_TOKEN = ""
    assert (fetched().outcome, bank.asked) == ("", [])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_statement_is_recorded_once_and_asked_for_every_quarter_hour(bank, encoding):
    bank.encoding = encoding
    assert fetched().outcome == "updated"
    feed = fetched()
    assert (feed.outcome, feed.due_at) == ("unchanged", NOW + timedelta(minutes=15))
    assert_the_statement_is_stored_once()


def test_a_row_doubled_and_another_dropped_at_a_pages_edge_are_put_right(bank):
    bank.rows = operations([(*TWICE[:2], f"{sum_}.00", *TWICE[3:]) for sum_ in range(1, 251)])
    bank.bad_edges = 2
    assert fetched().outcome == "updated"
    assert sorted(Payment.objects.values_list("amount", flat=True)) == list(range(1, 251))


def test_a_statement_that_never_adds_up_is_not_stored(bank):
    bank.lost = "REF1"
    feed = fetched()
    assert (feed.outcome, Payment.objects.count()) == ("failed", 0)
    assert "12 445,60 грн, а проведені операції дають 11 645,60" in feed.details.replace(
        "\xa0", " "
    )


@pytest.mark.parametrize("state", [{"PR_PR": "p"}, {"PR_PR": "n"}, {"FL_REAL": "i"}])
def test_a_row_counts_only_once_it_is_posted(bank, state):
    bank.rows[0] |= state
    assert (fetched().outcome, Payment.objects.count()) == ("updated", 2)
    bank.rows = operations(ROWS)
    fetched()
    assert_the_statement_is_stored_once()
    assert not BankAlert.objects.exists()


@pytest.mark.parametrize("layout", [ibank, exchange])
@pytest.mark.parametrize("by_file", [ROWS, [TWICE, RENT]], ids=["whole", "part"])
@pytest.mark.parametrize("file_first", [True, False])
def test_a_payment_that_also_comes_by_file_counts_once(bank, layout, by_file, file_first):
    if file_first:
        load(layout(by_file))
    for _ in range(2):
        fetched()
        load(layout(by_file))
    assert_the_statement_is_stored_once()
    assert set(Payment.objects.values_list("status", flat=True)) == {"new"}


@pytest.mark.parametrize("file_first", [True, False])
def test_staff_are_told_once_of_a_row_that_is_reversed_later(bank, client, file_first):
    if file_first:
        load(ibank())
    fetched()
    Payment.objects.filter(number=FLOUR[1]).update(status="matched")
    for at in (0, 2, 3):
        bank.rows[at]["PR_PR"] = "t"
    fetched()
    fetched()

    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    statuses = Payment.objects.order_by("pk").values_list("status", "bank_alert__status")
    assert list(statuses) == [("matched", "open"), ("new", None), ("held", "open")]
    assert BankAlert.objects.get(payment=None).outgoing == OutgoingPayment.objects.get()
    assert "bankalert/?status__exact=open" in client.get(reverse("admin:index")).text
    alert = BankAlert.objects.earliest("pk")
    client.post(
        reverse("admin:billing_bankalert_operation", args=[alert.pk, "close"]),
        {"reason": "Сторновано"},
    )
    fetched()
    assert BankAlert.objects.filter(status="open").count() == 2


def test_staff_are_told_of_a_row_that_is_changed_or_gone(bank):
    fetched()
    bank.rows[0]["SUM"] = "12345.00"
    del bank.rows[1]
    assert fetched().outcome == "unchanged"
    causes = BankAlert.objects.order_by("payment").values_list("cause", flat=True)
    assert [cause[:20] for cause in causes] == ["Тепер банк подає цю ", "Цієї операції більше"]


def test_a_long_outage_loses_nothing(bank):
    bank.rows = []
    fetched(NOW - timedelta(days=3))
    bank.rows, bank.outage = operations(ROWS), 503
    assert "кодом 503" in fetched().details
    bank.outage = 0
    assert fetched(NOW + timedelta(days=40)).outcome == "updated"
    assert_the_statement_is_stored_once()


def test_maintenance_puts_the_fetch_off_and_fails_it_only_if_it_lasts(bank):
    fetched()
    bank.phase, bank.asked[:] = "CLS", []
    feed = fetched(NOW + timedelta(hours=10))
    assert (feed.outcome, feed.succeeded_at, bank.asked) == ("unchanged", NOW, ["/settings"])
    assert fetched(NOW + timedelta(days=2)).outcome == "failed"


def test_the_banks_refusals_are_explained(bank, settings):
    bank.error = {"status": "ERROR", "message": "Немає доступу"}
    assert fetched().details == "банк відповів помилкою «Немає доступу»"
    settings.PRIVAT_TOKEN = "expired"
    assert "токен недійсний" in fetched().details


def test_days_before_the_chosen_one_are_never_fetched(bank, settings):
    settings.PRIVAT_SINCE = date(2025, 4, 4)
    fetched()
    fetched()
    assert {str(payment.date) for payment in Payment.objects.all()} == {"2025-04-04"}
