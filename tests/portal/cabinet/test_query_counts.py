import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.portal.cabinet.routes import Visitor, company_routes
from tests.support.cabinet import HISTORY_ENDS, contract_with_history, kyiv_time


def query_counts(contract):
    owner, counts = Visitor(contract.owner), {}
    for route in company_routes():
        url = route.url(contract)
        owner.client.get(url, headers=owner.headers)  # the first visit may store a PDF
        with CaptureQueriesContext(connection) as queries:
            answer = owner.request("GET", url)
            answer.getvalue()
        if answer.status_code == 200:
            counts[route.name] = len(queries)
    return counts


@pytest.mark.parametrize(("offer", "group"), [("hourly-market", "a"), ("fixed-price", "b")])
def test_no_page_asks_more_of_the_database_as_history_grows(world, monkeypatch, offer, group):
    # Drawing dozens of PDFs is slow, and asks nothing of the database a second time.
    monkeypatch.setattr("billing.documents.pdf.store.render", lambda document: b"%PDF-1.7")
    with kyiv_time(HISTORY_ENDS):
        young = query_counts(contract_with_history(world, offer, group=group, months=2))
        old = query_counts(contract_with_history(world, offer, group=group, months=6))

    assert {"cabinet:home", "cabinet:documents"} <= young.keys() == old.keys()
    assert {name: (young[name], old[name]) for name in old if old[name] > young[name]} == {}
