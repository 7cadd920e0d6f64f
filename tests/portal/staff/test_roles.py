import re

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Group, Permission
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from billing.models import Document, Payment
from contracts.invitations import invite
from portal.backoffice.worklist.sections import DESKS, SECTIONS, find_links
from portal.staff.models import AuditEntry
from portal.staff.roles import AREAS, Role, list_permissions, update_roles
from tests.portal.backoffice.test_pages import OUR_APPS, url
from tests.portal.staff.conftest import hire
from tests.support.world import PASSWORD

# Open to all staff: each shows only what the person may see, or is about themselves.
COMMON = {"index", "login", "logout", "password_change", "password_change_done", "jsi18n"}
COMMON |= {"view_on_site"}  # leads to a row's public page
MISSING = 987654
ABOUT_A_ROW = ("_operation", "_history", "_delete")  # Django guards two; operations are below


@pytest.fixture(autouse=True)
def refusals_unlogged(caplog):
    """Formatting a traceback for each of a thousand refusals would take most of the time."""
    caplog.set_level("ERROR", logger="django.request")


def pages():
    return [(model, admin.site.get_model_admin(model)) for model in admin.site._registry]


def admin_urls():
    """Every named route, asked about a row that does not exist."""
    routes = [*admin.site.get_urls(), *(each for _, page in pages() for each in page.get_urls())]
    for route in routes:
        name = getattr(route, "name", None)
        if name and name not in {*COMMON, "app_list"} and not name.endswith(ABOUT_A_ROW):
            values = dict.fromkeys(route.pattern.regex.groupindex, MISSING)
            yield reverse(f"admin:{name}", kwargs=values)


def operations():
    for model, page in pages():
        for operation in getattr(page, "operations", ()):
            name = f"{model._meta.model_name}.{operation.name}"
            yield name, url(model, "operation", MISSING, operation.name)
        if getattr(page, "add_operation", None):
            yield f"{model._meta.model_name}.add", url(model, "add")


def with_second_step(user):
    return TOTP.activate(user, generate_totp_secret()).instance


def test_the_table_places_every_model_once():
    placed = [label for area in AREAS for label in area.models.split()]
    ours = [m for app in {*OUR_APPS, "portal"} for m in apps.get_app_config(app).get_models()]

    assert sorted(placed) == sorted({m._meta.label for m in [*ours, *admin.site._registry]})


def test_updating_takes_back_a_stray_right_and_keeps_the_members(db):
    clerk = hire(Role.READ_ONLY)
    clerk.groups.get().permissions.add(Permission.objects.get(codename="change_consumer"))

    update_roles()

    assert {re.search(r"\.([a-z]+)_", name)[1] for name in clerk.get_all_permissions()} == {"view"}
    assert "portal.view_as_consumer" not in list_permissions(Role.READ_ONLY)


def test_staff_with_no_role_open_nothing(client, work_as):
    work_as(None)
    opened = []
    for link in [*admin_urls(), *dict(operations()).values()]:
        answer = client.get(link)
        # Django looks for the row first on its own page, and says that it is missing.
        is_missing = link.endswith("/change/") and answer.get("Location") == "/admin/"
        is_missing |= "/upload/original/" in link  # The right depends on the kind of file.
        if not (answer.status_code in (403, 405) or is_missing):
            opened.append((link, answer.status_code))
        client.cookies.pop("messages", None)

    assert opened == []


@pytest.mark.parametrize("role", Role)
def test_every_page_answers_every_role(client, work_as, role):
    clerk = work_as(role)
    lists = {url(model, "changelist"): model._meta for model, _ in pages()}
    for link in admin_urls():
        status = client.get(link).status_code
        client.cookies.pop("messages", None)
        assert status in (200, 302, 403, 404, 405), link
        if meta := lists.get(link):
            may_view = clerk.has_perm(f"{meta.app_label}.view_{meta.model_name}")
            assert (status != 403) == may_view, link


@pytest.mark.parametrize("role", [*Role, "superuser"], ids=[*Role.__members__, "superuser"])
def test_the_first_page_is_short_and_the_rest_is_a_click_away(client, work_as, contract, role):
    clerk = work_as(role)
    clerk.is_superuser = role == "superuser"
    clerk.save()

    home, everything = (client.get(link).text for link in ("/admin/", reverse("staff:sections")))

    standing = re.sub(r'(?s)<div class="task">.*?</section>', "", home)
    assert 7 < len(re.findall(r'<a [^>]*href="/', standing)) <= 25
    links = re.findall(r'<a href="(/admin/[^"]+)"', everything.partition("<nav class=")[2])
    assert [link for link in links if client.get(link, follow=True).status_code != 200] == []
    lists = {url(model, "changelist"): model._meta for model, _ in pages()}
    for link, meta in lists.items():
        assert (link in links) == clerk.has_perm(f"{meta.app_label}.view_{meta.model_name}"), link


def test_sections_and_desks_name_only_what_exists(rf, chief):
    request = rf.get("/")
    request.user = chief
    named = " ".join([*SECTIONS.values(), *DESKS.values()]).split()

    assert set(named) - find_links(request).keys() == set()


def test_work_waits_for_those_whose_job_it_is_and_for_onlookers(client, work_as, world, contract):
    world.pay(contract, "1", "2025-01-20")
    Payment.objects.update(status=Payment.Status.UNMATCHED)
    sees = set()
    for role in Role:
        work_as(role)
        sees |= {role} if "Нерознесені платежі" in client.get("/admin/").text else set()

    assert sees == {Role.PAYMENTS, Role.DIRECTOR, Role.READ_ONLY}


def test_each_operation_belongs_to_the_role_whose_job_it_is(client, work_as):
    owners = {name: set() for name, _ in operations()}
    for role in Role:
        work_as(role)
        for name, link in operations():
            if client.post(link).status_code != 403:
                owners[name].add(role)

    assert [name for name, roles in owners.items() if not roles or Role.READ_ONLY in roles] == []
    for role, names in {
        Role.BILLING: "fine.approve document.waive rate.add contract.switch account.bill-inflation",
        Role.PAYMENTS: "payment.add payment.reverse account.refund obligation.settle",
        Role.ACCOUNTANT: "contract.write-off document.restore demand.restore",
        Role.SUPPORT: "consumer.view-as membership.remove authenticator.drop",
        Role.ACCESS: "consumer.invite membership.rights invitation.resend",
    }.items():
        assert [name for name in names.split() if owners[name] != {role}] == []


@pytest.mark.parametrize("role", Role)
def test_no_page_lets_a_role_do_more_than_the_table_gives_it(work_as, rf, role):
    """Every model's adding, changing, deleting, list actions and buttons."""
    request = rf.get("/")
    request.user, granted = work_as(role), list_permissions(role)
    beyond = []
    for model, page in pages():
        meta = model._meta
        own = {
            action: f"{meta.app_label}.{action}_{meta.model_name}" in granted
            for action in ("view", "add", "change", "delete")
        }
        allowed = {action: getattr(page, f"has_{action}_permission")(request) for action in own}
        for name in page.get_actions(request):
            own[name] = own["delete"] if name == "delete_selected" else own["change"]
            allowed[name] = True
        for operation in getattr(page, "operations", ()):
            own[operation.name] = own["view"]  # Nobody acts on rows that they may not see.
            allowed[operation.name] = page.may(request, operation)
        beyond += [f"{meta.label}.{name}" for name in allowed if allowed[name] and not own[name]]

    # Whoever may write a draft may throw it away.
    assert beyond == (["offers.OfferVersion.delete"] if role == Role.BILLING else [])


def test_giving_a_consumers_rights_is_its_own_permission_and_the_owners_hear_of_it(
    client, work_as, contract
):
    link = url(contract.consumer, "operation", contract.consumer.pk, "invite")
    wish = {"email": "mine@supplier.example", "role": "owner", "can_sign": "on"}
    support = work_as(Role.SUPPORT)
    assert client.post(link, wish).status_code == 403
    with pytest.raises(ValidationError, match="не дозволяє"):
        invite(
            consumer=contract.consumer, by=support, now=timezone.now(), **wish | {"can_sign": True}
        )
    assert not contract.consumer.invitations.exists()

    work_as(Role.ACCESS)
    client.post(link, wish)

    notice = contract.notices.get(event="access_granted")
    assert "mine@supplier.example: власник" in notice.body
    owner = contract.consumer.memberships.get().user
    assert notice.deliveries.filter(address=owner.email).exists()
    assert AuditEntry.objects.get().action == "Запросити до кабінету"


def test_read_only_can_change_nothing(client, work_as, contract, rf):
    request = rf.get("/")
    request.user = work_as(Role.READ_ONLY)
    for model, page in pages():
        assert not page.get_actions(request), model
        assert client.post(url(model, "add")).status_code == 403, model
        for row in model.objects.all()[:1]:
            for action in ("change", "delete"):
                assert client.post(url(model, action, row.pk)).status_code == 403, model
    for link in admin_urls():
        if not link.endswith(("/add/", "/change/")) and client.post(link).status_code == 302:
            assert client.get(link).status_code == 302, link  # It only leads elsewhere.


def test_not_even_a_superuser_can_edit_or_delete_a_document(client, chief, contract):
    document = contract.documents.first()
    listing = url(Document, "changelist")

    assert client.get(listing).context["action_form"] is None
    client.post(listing, {"action": "delete_selected", "_selected_action": document.pk, "post": 1})
    for action in ("change", "delete"):
        assert client.post(url(Document, action, document.pk), {"post": 1}).status_code == 403
    assert client.post(url(contract, "delete", contract.pk), {"post": 1}).status_code != 302
    assert Document.objects.filter(pk=document.pk).exists()


def test_only_a_superuser_grants_rights_or_opens_accounts(client, work_as, world, contract):
    clerk, owner, colleague = work_as(Role.SUPPORT), world.user(contract), hire(Role.BILLING)
    clerk.user_permissions.set(Permission.objects.all())
    email, group = owner.email, Group.objects.first()
    wish = {"name": "Нове", "email": "mine@supplier.example", "is_active": "on", "is_staff": "on"}
    wish |= {"is_superuser": "on", "groups": group.pk}
    wish |= {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}

    assert client.post(url(owner, "change", owner.pk), wish).status_code == 302

    owner.refresh_from_db()
    assert (owner.name, owner.email) == ("Нове", email)
    assert (owner.is_staff, owner.is_superuser, owner.groups.count()) == (False, False, 0)
    for link in (
        *(url(owner, "change", each.pk) for each in (clerk, colleague)),
        *(reverse("admin:auth_user_password_change", args=[u.pk]) for u in (owner, colleague)),
        url(owner, "add"),
        url(group, "change", group.pk),
    ):
        assert client.post(link, wish).status_code == 403, link


def test_support_turns_off_a_consumers_second_step_but_not_staffs(client, work_as, world, contract):
    clerk = work_as(Role.SUPPORT)
    for person in (world.user(contract), clerk):
        client.post(url(Authenticator, "operation", with_second_step(person).pk, "drop"))
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    client.post(reverse("mfa_deactivate_totp"))

    assert [each.user for each in Authenticator.objects.all()] == [clerk]
    assert AuditEntry.objects.get().action == "Вимкнути двоетапний вхід"


def test_a_required_second_step_comes_before_any_admin_page(client, chief, settings):
    settings.REQUIRE_STAFF_SECOND_STEP = True
    for link in ("/admin/", reverse("staff:search"), *admin_urls()):
        assert client.get(link).url == reverse("mfa_activate_totp"), link
        client.cookies.pop("messages", None)
    assert client.get(reverse("mfa_activate_totp"), follow=True).status_code == 200

    with_second_step(chief)

    assert client.get("/admin/").status_code == 200
