import pytest

from contracts.access import Action, may
from contracts.models import Membership, User
from portal.cabinet.urls import urlpatterns
from tests.cabinet.scenes import billed_contract


@pytest.mark.parametrize(
    ("role", "allowed"),
    [
        ("viewer", {"view"}),
        ("energy_manager", {"view", "forecast", "report_meter"}),
        ("accountant", {"view", "review_documents", "direct_money"}),
        ("owner", set(Action) - {"sign"}),
    ],
)
def test_a_role_may_do_only_its_own_work_and_signing_is_personal(role, allowed):
    assert {action for action in Action if may(Membership(role=role), action)} == allowed
    assert may(Membership(role=role, can_sign=True), Action.SIGN)


def test_every_contract_route_goes_through_the_guard():
    areas = [area for area in urlpatterns if "contract_id" in area.pattern.converters]
    routes = [route for area in areas for route in area.url_patterns]
    assert routes
    assert [route.name for route in routes if not hasattr(route.callback, "reads")] == []


def test_a_stranger_another_company_and_staff_get_nothing(world, client):
    contract, other = billed_contract(world), world.contract("cost-plus")
    document, site = contract.documents.first(), contract.site
    tails = ["", "documents/", "forecasts/", f"documents/{document.pk}/pdf/"]
    tails.append(f"forecasts/2025-05/{site.pk}/")
    urls = [f"/contracts/{contract.pk}/{tail}" for tail in tails]

    for url in ["/", *urls]:
        assert client.get(url).url == f"/accounts/login/?next={url}"
    urls += [f"/contracts/{other.pk}/{tail}" for tail in tails[3:]]
    for user in (world.user(other), User.objects.create_superuser("staff@supplier.example")):
        client.force_login(user)
        assert {client.get(url).status_code for url in urls} == {404}


def test_a_teammate_reads_but_is_told_who_may_forecast(world, client):
    contract = world.contract("fixed-price", group="b")
    client.force_login(world.user(contract, "accountant"))

    assert client.get(f"/contracts/{contract.pk}/forecasts/").status_code == 200
    assert client.post(f"/contracts/{contract.pk}/").status_code == 405
    refusal = client.post(f"/contracts/{contract.pk}/forecasts/2025-05/{contract.site.pk}/")
    assert refusal.status_code == 403
    assert "лише власник або енергетик" in refusal.text
