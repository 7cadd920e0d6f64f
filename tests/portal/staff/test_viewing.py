from datetime import timedelta

import pytest
from django.urls import URLResolver, reverse
from django.utils import timezone

from notices.models import ReadMark
from portal.cabinet.urls import urlpatterns
from portal.staff.models import AuditEntry
from portal.staff.roles import Role
from tests.portal.backoffice.test_pages import url


def page(name, contract, *args):
    return reverse(f"cabinet:{name}", args=[contract.pk, *args])


@pytest.fixture
def viewer(client, work_as, contract):
    clerk = work_as(Role.SUPPORT)
    assert client.get(page("home", contract)).status_code == 404
    client.post(url(contract, "operation", contract.pk, "view-as"), {"reason": "Дзвінок"})
    return clerk


def test_it_opens_one_company_is_logged_and_ends(client, viewer, contract, world):
    assert "Завершити перегляд" in client.get(page("home", contract)).text
    assert client.get(page("home", world.contract("fixed-price"))).status_code == 404
    assert client.get(f"/api/v1/contracts/{contract.pk}/").status_code in (401, 403, 404)
    assert contract.consumer.activity.latest("pk").user == viewer

    client.post(reverse("staff:leave_cabinet"))

    assert client.get(page("home", contract)).status_code == 404
    assert list(AuditEntry.objects.order_by("pk").values_list("action", "changes")) == [
        ("Переглянути як споживач", [["Причина", "", "Дзвінок"]]),
        ("Завершено перегляд кабінету", []),
    ]


def test_every_page_can_be_read_but_no_secret_and_nothing_posted(client, viewer, contract):
    routes = [each for each in urlpatterns if isinstance(each, URLResolver)]
    names = [
        route.name
        for area in routes
        for route in area.url_patterns
        if "contract_id" in area.pattern.converters and not route.pattern.converters
    ]
    assert {"home", "calendar", "tokens", "people"} <= set(names)
    for name in names:
        expected = (403,) if name in ("calendar", "channels", "tokens") else (200, 302, 404)
        assert client.get(page(name, contract)).status_code in expected, name
        assert client.post(page(name, contract)).status_code == 403, name
    assert client.post(reverse("cabinet:profile"), {"name": "-"}).status_code == 403


def test_opening_a_notice_leaves_no_mark(client, viewer, contract):
    assert client.get(page("notice", contract, contract.notices.first().pk)).status_code == 200
    assert not ReadMark.objects.exists()


def test_it_ends_after_half_an_hour(client, viewer, contract, monkeypatch):
    later = timezone.now() + timedelta(minutes=31)
    monkeypatch.setattr(timezone, "now", lambda: later)

    assert client.get(page("home", contract)).url == "/admin/"


def test_it_ends_with_the_right_to_it(client, viewer, contract):
    viewer.groups.clear()

    assert client.get(page("home", contract)).url == "/admin/"


def test_it_shows_no_offer_that_is_kept_from_the_consumer(client, viewer, contract):
    compared = client.get(page("comparison", contract)).context["comparison"]

    codes = {offer.terms.code for offer in compared.offers}
    assert "hourly-market" in codes
    assert "split-prepayment" not in codes
    assert client.get(reverse("public:offer", args=["split-prepayment"])).status_code == 404
