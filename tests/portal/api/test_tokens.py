import re

from django.urls import reverse

from contracts.models import Activity, ApiToken, User
from portal.api import account
from portal.api.authentication import TokenThrottle
from portal.api.urls import endpoints
from tests.portal.api.conftest import Caller, failure, real_ids
from tests.support.cabinet import kyiv_time
from tests.support.world import day

ME = "/api/v1/me/"
DEAD = (401, "invalid_token", None)


def test_a_token_is_shown_once_stored_hashed_and_revoked_in_the_cabinet(world, client):
    contract = world.contract("cost-plus")
    client.force_login(world.user(contract))
    page, form = reverse("cabinet:tokens", args=[contract.pk]), {"name": "Облік"}

    secret = re.search("kab_[0-9a-f]{64}", client.post(page, form).text)[0]
    assert "вже діє" in client.post(page, form).text
    assert "вже минула" in client.post(page, {"name": "Інший", "expiry_date": "2020-01-01"}).text
    assert secret not in client.get(page).text + str(ApiToken.objects.values().get())
    assert failure(client.get(ME)) == (401, "not_authenticated", None)  # a session is no token

    headers = {"Authorization": f"Bearer {secret}"}
    assert client.get(ME, headers=headers).json()["name"] == "Облік"
    token = ApiToken.objects.get(last_used_at__isnull=False)
    client.post(reverse("cabinet:revoke_token", args=[contract.pk, token.pk]))
    assert failure(client.get(ME, headers=headers)) == DEAD
    assert Activity.objects.filter(text__contains="токен API «Облік»").count() == 2


def test_a_token_dies_with_its_date_its_membership_or_its_user(world):
    contract = world.contract("cost-plus")
    dated = Caller(world, contract, expiry_date=day("2025-03-17"))
    with kyiv_time("2025-03-17 23:55"):
        assert dated.get(ME).status_code == 200
    with kyiv_time("2025-03-18 00:00"):
        assert failure(dated.get(ME)) == DEAD

    removed, moved, blocked = (Caller(world, contract) for _ in range(3))
    removed.membership.delete()
    removed.user.memberships.create(consumer=contract.consumer, role="owner")
    moved.user.memberships.update(consumer=world.contract("cost-plus").consumer)
    User.objects.filter(pk=blocked.user.pk).update(is_active=False)
    assert {failure(each.get(ME)) for each in (removed, moved, blocked)} == {DEAD}


def test_every_endpoint_asks_for_the_company_the_role_and_a_token_that_writes(world, contract):
    ids, other = real_ids(contract), world.contract("cost-plus")
    outsider = Caller(world, other)
    # The person belongs to both companies, but the token to only one.
    outsider.user.memberships.create(consumer=contract.consumer, role="owner")
    reader, viewer = Caller(world, contract, is_read_only=True), Caller(world, contract, "viewer")

    assert outsider.rows("/api/v1/contracts/", "id") == [(other.pk,)]
    for route in endpoints:
        own = {name: ids[name] for name in route.pattern.converters}
        url, view = reverse(f"api:{route.name}", kwargs=own), route.callback.cls
        calls = [getattr(outsider, method) for method in ("get", "post") if hasattr(view, method)]
        if "contract_id" in own:
            assert {call(url).status_code for call in calls} == {404}, url
        if len(own.keys() - {"month"}) > 1:  # A month is no company's own.
            mixed = reverse(f"api:{route.name}", kwargs=own | {"contract_id": other.pk})
            assert {call(mixed).status_code for call in calls} == {404}, mixed
        if hasattr(view, "post"):
            assert failure(reader.post(url)) == (403, "read_only_token", None)
            assert viewer.post(url).status_code == (204 if route.name == "read_notice" else 403)


def test_every_failure_has_the_same_shape(world, monkeypatch):
    contract = world.contract("fixed-price", group="b")
    api, url = Caller(world, contract), f"sites/{contract.site.pk}/forecasts/2025-04/"

    for response, expected in [
        (api.get("/api/v1/nothing/"), (404, "unknown_path", None)),
        (api.post("/api/v1/me"), (404, "unknown_path", None)),
        (api.post("balance/"), (405, "method_not_allowed", None)),
        (api.client.delete(api.url(url)), (405, "method_not_allowed", None)),
        (api.post(url, "{oops"), (400, "bad_json", None)),
        (api.post(url, b"\xff\xff\xff"), (400, "bad_json", None)),
        (api.post(url, "[" * 100_000), (400, "bad_json", None)),
        (api.post(url, "null"), (400, "null", None)),
        (api.client.post(api.url(url), {"a": 1}), (415, "unsupported_media_type", None)),
        (api.get("documents/", month="2025-13"), (400, "invalid", "month")),
        (api.get("documents/", knid="act"), (400, "unknown", "knid")),
        (api.get("documents/", page_size=201), (400, "max_value", "page_size")),
        (api.get("documents/", month_from="2025-02", month_to="2025-01"), (400, "period", None)),
        (api.get("documents/", page=2), (404, "not_found", None)),
    ]:
        assert failure(response) == expected
    monkeypatch.setattr(account, "sum_dues", None)
    assert failure(api.get("balance/")) == (500, "server_error", None)

    monkeypatch.setitem(TokenThrottle.THROTTLE_RATES, "token", "2/hour")
    fresh = Caller(world, contract)
    *served, refused = (fresh.get(ME) for _ in range(3))
    assert [each.status_code for each in served] == [200, 200]
    assert failure(refused) == (429, "throttled", None)
    assert int(refused["Retry-After"]) > 0
