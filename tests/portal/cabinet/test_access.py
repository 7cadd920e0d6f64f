import pytest

from contracts.access import Action, Role, may
from contracts.models import Membership, User
from contracts.people import remove_member
from tests.portal.cabinet.routes import PUBLIC, Visitor, all_routes, company_routes
from tests.support.cabinet import HISTORY_ENDS, contract_with_history, kyiv_time

METHODS = ("GET", "POST")
# Said here a second time, so that a view which asks for too little is caught.
VIEWERS_MAY_POST = {
    "cabinet:calendar",
    "cabinet:channels",
    "api:read_notice",
    "cabinet:notices",
    "cabinet:pay_all",
    "cabinet:profile",
}
OWNERS_ONLY = ("/people/", "/invitations/", "/activity/", "/tokens/")


@pytest.mark.parametrize(
    ("role", "allowed"),
    [
        ("viewer", {"view"}),
        ("energy_manager", {"view", "forecast", "report_meter", "report_outage", "send_requests"}),
        ("accountant", {"view", "review_documents", "direct_money", "send_requests"}),
        ("owner", set(Action) - {"sign"}),
    ],
)
def test_a_role_may_do_only_its_own_work_and_signing_is_personal(role, allowed):
    assert {action for action in Action if may(Membership(role=role), action)} == allowed
    assert may(Membership(role=role, can_sign=True), Action.SIGN)


def test_a_teammate_reads_but_is_told_who_may_forecast(world, client):
    contract = world.contract("fixed-price", group="b")
    client.force_login(world.user(contract, "accountant"))

    assert client.get(f"/contracts/{contract.pk}/forecasts/").status_code == 200
    assert client.post(f"/contracts/{contract.pk}/").status_code == 405
    refusal = client.post(f"/contracts/{contract.pk}/forecasts/2025-05/{contract.site.pk}/")
    assert refusal.status_code == 403
    assert "лише власник або енергетик" in refusal.text


def test_every_route_lets_in_only_those_it_is_for(world):
    with kyiv_time(HISTORY_ENDS):
        ours, theirs = (contract_with_history(world, months=1) for _ in range(2))
        attempts = [
            *strangers(ours),
            *outsiders(world, ours, theirs),
            *colleagues(world, ours),
        ]
        faults = [
            f"{who}: {method} {url} gave {status}"
            for who, visitor, method, url, is_right in attempts
            if not is_right(status := visitor.status(method, url))
        ]
    assert not faults, "\n".join(faults)


def test_the_list_of_public_routes_has_no_leftovers():
    assert PUBLIC - {route.name for route in all_routes()} == set()


def one_of(*statuses):
    return lambda status: status in statuses


def strangers(contract):
    for route in all_routes():
        if route.name not in PUBLIC:
            # allauth's routes that we do not use are not found.
            refusals = (401, "sign in", 404) if route.is_allauth else (401, "sign in")
            for method in METHODS:
                yield "stranger", Visitor(), method, route.url(contract), one_of(*refusals)


def outsiders(world, ours, theirs):
    leaver = world.user(ours)
    visitors = {
        "another company": Visitor(theirs.owner),
        "staff": Visitor(User.objects.create_superuser("staff@supplier.example")),
        "removed owner": Visitor(leaver),
    }
    remove_member(leaver.memberships.get(), by=ours.owner)
    for route in company_routes():
        for who, visitor in visitors.items():
            if not route.ids:
                yield who, Snoop(visitor, ours), "GET", route.url(ours), one_of("nothing of ours")
                continue
            has_no_token = route.is_api and who != "another company"
            for method in route.methods:
                yield who, visitor, method, route.url(ours), one_of(401 if has_no_token else 404)
        for name in route.ids - {"contract_id"}:
            mixed = route.url(theirs, **{name: route.sample(name, ours)})
            for method in route.methods:
                yield f"our {name}", visitors["another company"], method, mixed, one_of(404, 405)


def colleagues(world, contract):
    owner = Visitor(contract.owner)
    read_only = Visitor(contract.owner, is_read_only=True)
    others = [world.user(contract, role, can_sign=False) for role in Role if role != Role.OWNER]
    visitors = {user.memberships.get(): Visitor(user) for user in others}
    for route in company_routes():
        url = route.url(contract)
        assert route.reads or not route.ids, f"{route.name} has no guard"
        for method in route.methods:
            # An empty POST may be refused as bad input, and a GET where only a POST makes sense.
            passes = (200, 302, 405) if route.writes else (200, 302)
            if method == "POST":
                passes = (200, 201, 204, 302, 400, 409, 415)
            yield "owner", owner, method, url, one_of(*passes)
            for member, visitor in visitors.items():
                if is_too_weak(member, route, method):
                    yield member.role, visitor, method, url, one_of(403)
        if route.is_api and route.writes:
            yield "read-only token", read_only, "POST", url, one_of(403)
        if route.reads and not route.writes:
            yield "owner", owner, "POST", url, one_of(405)


def is_too_weak(member, route, method):
    if any(part in route.pattern for part in OWNERS_ONLY):
        return True
    if method == "POST" and member.role == Role.VIEWER:
        return route.name not in VIEWERS_MAY_POST
    needs = (route.reads, route.writes) if method == "POST" else (route.reads,)
    return not all(may(member, action) for action in needs if action)


class Snoop:
    """Reads a page that anyone signed in may open, looking for another company's name."""

    def __init__(self, visitor, contract):
        self.visitor, self.name = visitor, contract.consumer.name

    def status(self, method, url):
        answer = self.visitor.request(method, url, follow=True)
        return "our name" if self.name.encode() in answer.getvalue() else "nothing of ours"
