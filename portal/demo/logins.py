"""Who can sign in to the demo. Nothing else creates a user with this password."""

from dataclasses import dataclass

from django.contrib.auth.models import Group

from contracts.models import Consumer, Membership, User
from portal.demo.cast import (
    BAKERS,
    BRANCHES,
    CHEMISTS,
    FACTORY,
    FARM,
    SCHOOL,
    SHOPS,
    STORE,
    Company,
)
from portal.staff.roles import Role, update_roles

PASSWORD = "kabinet-demo"
BOOKKEEPER = "books@demo.example"
TRADER = "trader@demo.example"


@dataclass(frozen=True)
class Login:
    email: str
    name: str
    note: str
    role: Membership.Role | None = None  # None: the supplier's staff
    companies: tuple[Company, ...] = ()
    staff_role: Role | None = None  # staff without one are superusers
    branch: str = ""


LOGINS = (
    Login(
        "owner@demo.example",
        "Власник (демо)",
        "owns four companies, on all five offers",
        Membership.Role.OWNER,
        (SHOPS, FARM, FACTORY, BAKERS),
    ),
    Login(
        "accountant@demo.example",
        "Бухгалтер (демо)",
        "keeps the books of a late payer",
        Membership.Role.ACCOUNTANT,
        (STORE,),
    ),
    Login(
        "school@demo.example",
        "Директор ліцею (демо)",
        "a public buyer, with amendments, limits and meter readings",
        Membership.Role.OWNER,
        (SCHOOL,),
    ),
    Login(
        "chain@demo.example",
        "Власник мережі (демо)",
        "owns a chain of twelve sites in two branches",
        Membership.Role.OWNER,
        (CHEMISTS,),
    ),
    Login(
        "branch@demo.example",
        "Енергетик філії (демо)",
        "sees one branch of that chain, and no money",
        Membership.Role.ENERGY_MANAGER,
        (CHEMISTS,),
        branch=BRANCHES[0],
    ),
    Login(
        "staff@demo.example", "Працівник постачальника (демо)", "the supplier's staff, at /admin/"
    ),
    Login(
        "support@demo.example",
        "Підтримка (демо)",
        "staff with the support role, who can view a consumer's cabinet",
        staff_role=Role.SUPPORT,
    ),
    Login(
        BOOKKEEPER,
        "Бухгалтер постачальника (демо)",
        "staff with the accountant's role",
        staff_role=Role.ACCOUNTANT,
    ),
    Login(TRADER, "Трейдер (демо)", "staff who buy for the portfolio", staff_role=Role.TRADER),
    Login(
        "director@demo.example",
        "Керівник постачальника (демо)",
        "staff who read everything, the margin included",
        staff_role=Role.DIRECTOR,
    ),
)


def create_users() -> None:
    update_roles()
    for login in LOGINS:
        user = User.objects.create_user(
            login.email,
            PASSWORD,
            name=login.name,
            is_demo=True,
            is_staff=login.role is None,
            is_superuser=login.role is None and login.staff_role is None,
        )
        if login.staff_role:
            user.groups.add(Group.objects.get(name=login.staff_role))
        if login.role is None:
            continue
        for consumer in Consumer.objects.filter(edrpou__in=[c.code for c in login.companies]):
            can_sign = login.role == Membership.Role.OWNER
            user.memberships.create(
                consumer=consumer, role=login.role, can_sign=can_sign, branch=login.branch
            )


def describe_logins() -> str:
    lines = [f"  {login.email:<25}{login.note}" for login in LOGINS]
    return "\n".join([f"Demo logins (all data is invented), password {PASSWORD}", *lines])
