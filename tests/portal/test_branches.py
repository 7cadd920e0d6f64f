from django.urls import reverse
from django.utils import timezone

from contracts.addressees import addressees
from contracts.invitations import accept_as_newcomer
from contracts.models import User
from contracts.people import change_member
from tests.portal.cabinet.routes import Visitor, company_routes
from tests.portal.cabinet.test_people import link_in
from tests.portal.test_hidden_margin import read_text
from tests.support.cabinet import HISTORY_ENDS, contract_with_history, kyiv_time
from tests.support.world import PASSWORD

# Said here a second time, so that a route is never opened by accident.
OPEN = {
    *(
        f"cabinet:{name}"
        for name in (
            *("start", "overview", "home", "settings", "profile", "consumption"),
            *("consumption_file", "outages", "outage_file", "withdraw_outage", "forecasts"),
            *("forecast", "forecast_template", "forecast_receipt", "forecast_pdf"),
            *("forecast_workbook", "chain_forecasts", "chain_template"),
            *("meter_sites", "site_readings", "change_meter", "withdraw_reading"),
        )
    ),
    *(
        f"api:{name}"
        for name in (
            *("me", "contracts", "sites", "site", "meter_data", "meter_hours", "outages"),
            *("outage_file", "withdraw_outage", "forecasts", "forecast", "forecast_pdf"),
            *("site_forecast", "correction", "suggestion", "forecast_day", "chain_forecasts"),
            *("readings", "send_reading", "withdraw_reading", "read_months"),
        )
    ),
}


def limit_to(world, contract, branch):
    """A former owner, who still has a token from those days."""
    user = world.user(contract)
    visitor = Visitor(user)
    rights = {"role": "energy_manager", "can_sign": True, "branch": branch}
    change_member(user.memberships.get(), by=contract.owner, **rights)
    return visitor


def test_every_route_is_closed_to_a_branch_or_shows_only_its_own_sites(world):
    with kyiv_time(HISTORY_ENDS):
        contract = contract_with_history(world, months=1)
        north, south = (
            contract.site,
            world.site(contract, branch="Південь"),
        )
        contract.sites.filter(pk=north.pk).update(branch="Північ")
        secrets = [
            " з ПДВ",
            '"net"',
            '"total"',
            *contract.documents.values_list("number", flat=True),
        ]
        visitors = {
            limit_to(world, contract, "Північ"): south,
            limit_to(world, contract, "Південь"): north,
        }
        faults = []
        for visitor, foreign in visitors.items():
            for route in company_routes():
                is_foreign = foreign == north and route.ids - {"contract_id"}
                for method in route.methods:
                    answer = visitor.request(method, route.url(contract))
                    text, status = read_text(answer), answer.status_code
                    if route.name not in OPEN:
                        is_right = status == 403
                    else:
                        is_right = status in (404, 405) if is_foreign else status not in (403, 404)
                    seen = [s for s in (*secrets, foreign.eic, foreign.address) if s in text]
                    if seen or not is_right:
                        faults.append(f"{method} {route.name} gave {status} with {seen}")
            for month in ("2025-08", "2025-09"):  # These are open, with an advance and an outlook.
                own = north if foreign == south else south
                url = reverse("cabinet:forecast", args=[contract.pk, month, own.pk])
                assert "грн" not in visitor.request("GET", url).text
    assert not faults, "\n".join(faults)


def test_an_owner_invites_to_a_branch_whose_people_get_no_notices(
    world, client, mailoutbox, django_capture_on_commit_callbacks
):
    contract = world.contract("fixed-price", branch="Північ")
    other = world.contract("fixed-price", consumer=contract.consumer)
    owner = world.user(contract)
    client.force_login(owner)
    url = f"/contracts/{contract.pk}/settings/people/"
    sent = {"email": "north@consumer.example", "branch": "Північ"}

    assert "лише енергетика або" in client.post(url, sent | {"role": "accountant"}).text
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url, sent | {"role": "viewer"})
    secret = link_in(mailoutbox[0]).rstrip("/").rpartition("/")[2]
    member = accept_as_newcomer(secret, name="Філія", password=PASSWORD, now=timezone.now())

    assert member.branch == "Північ"
    assert [each.user_id for each in addressees([contract.pk])[contract.pk].members] == [owner.pk]
    client.force_login(member.user)
    assert client.get("/", follow=True).redirect_chain[-1][0].endswith("/forecasts/")
    assert client.get(f"/contracts/{other.pk}/forecasts/").status_code == 404


def test_staff_set_the_limit_and_a_calendar_link_dies_with_it(world, client):
    contract = world.contract("fixed-price", branch="Північ")
    member = world.user(contract, "viewer").memberships.get()
    client.force_login(member.user)
    client.post(f"/contracts/{contract.pk}/settings/calendar/")
    feed = reverse("cabinet:calendar_feed", args=[member.feeds.get().secret])
    client.force_login(User.objects.create_superuser("staff@supplier.example"))

    url = reverse("admin:contracts_membership_operation", args=[member.pk, "rights"])
    assert client.post(url, {"role": "viewer", "branch": "Північ"}).status_code == 302

    member.refresh_from_db()
    assert member.branch == "Північ"
    assert client.get(feed).status_code == 404
