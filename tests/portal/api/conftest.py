import pytest
from django.test import Client

from billing.documents.requests import send_request
from contracts.models import User
from contracts.tokens import create_token
from tests.support.cabinet import billed_contract, kyiv_time, note_reading, report_short_outage
from tests.support.tenders import amend
from tests.support.uploads import upload
from tests.support.world import OWN_IBAN, day


class Caller:
    """A program with a token. Addresses are relative to its contract unless they start with /."""

    def __init__(self, world, contract, role="owner", *, is_read_only=False, **options):
        self.contract, self.user = contract, world.user(contract)
        self.membership = self.user.memberships.get()
        self.token, self.secret = create_token(
            self.membership,
            name=self.user.email,
            is_read_only=is_read_only,
            today=day("2025-01-01"),
            **options,
        )
        self.user.memberships.update(role=role)
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"})

    def url(self, tail):
        return tail if tail.startswith("/") else f"/api/v1/contracts/{self.contract.pk}/{tail}"

    def get(self, tail, **query):
        return self.client.get(self.url(tail), query)

    def read(self, tail, **query):
        response = self.get(tail, **query)
        assert response.status_code == 200, response.text
        return response.json()

    def rows(self, tail, *names, **query):
        return [tuple(row[name] for name in names) for row in self.read(tail, **query)["results"]]

    def post(self, tail, body=""):
        return self.client.post(self.url(tail), body, content_type="application/json")


def failure(response):
    """The status, and the one error's code and field."""
    (error,) = response.json()["errors"]
    assert set(error) == {"code", "message", "field"}
    return response.status_code, error["code"], error["field"]


def real_ids(contract):
    """Adds what the contract still lacks for every address to lead somewhere."""
    owner, today = User.objects.create_user("owner@consumer.example"), day("2025-03-17")
    owner.memberships.create(consumer=contract.consumer, role="owner")
    contract.consumer.iban = OWN_IBAN
    contract.consumer.save()
    message, _ = send_request(contract, text="Чому?", files=[upload()], user=owner, today=today)
    return {
        "request_id": message.request_id,
        "file_id": message.files.get().pk,
        "outage_id": report_short_outage(contract, day("2025-02"), owner).pk,
        "reading_id": note_reading(contract.site, today).pk,
        "contract_id": contract.pk,
        "site_id": contract.site.pk,
        "month": "2025-02",
        "code": "hourly-market",
        "document_id": contract.documents.filter(kind="act").earliest("pk").pk,
        "forecast_id": contract.site.forecasts.earliest("pk").pk,
        "amendment_id": amend(contract, "2025-09-01", limit_sum="900000").amendment.pk,
        "notice_id": contract.notices.earliest("pk").pk,
    }


@pytest.fixture
def contract(world):
    with kyiv_time("2025-03-17 10:00"):
        yield billed_contract(world)


@pytest.fixture
def api(world, contract):
    return Caller(world, contract)
