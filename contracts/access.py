"""What each role may do. Pages and the API both ask here, and what is not listed is refused."""

from enum import StrEnum

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied

from contracts.models import Contract, Membership, User

Role = Membership.Role


class Action(StrEnum):
    VIEW = "view"
    FORECAST = "forecast"
    REPORT_METER = "report_meter"
    REPORT_OUTAGE = "report_outage"
    SEND_REQUESTS = "send_requests"
    REVIEW_DOCUMENTS = "review_documents"  # accept or dispute
    DIRECT_MONEY = "direct_money"  # refunds, and where an overpayment goes
    MANAGE_PEOPLE = "manage_people"
    MANAGE_TOKENS = "manage_tokens"
    CHANGE_CONTRACT = "change_contract"
    SIGN = "sign"  # belongs to a person, whatever their role


ROLES: dict[Action, tuple[Role, ...]] = {
    Action.VIEW: tuple(Role),
    Action.FORECAST: (Role.OWNER, Role.ENERGY_MANAGER),
    Action.REPORT_METER: (Role.OWNER, Role.ENERGY_MANAGER),
    Action.REPORT_OUTAGE: (Role.OWNER, Role.ENERGY_MANAGER),
    Action.SEND_REQUESTS: (Role.OWNER, Role.ACCOUNTANT, Role.ENERGY_MANAGER),
    Action.REVIEW_DOCUMENTS: (Role.OWNER, Role.ACCOUNTANT),
    Action.DIRECT_MONEY: (Role.OWNER, Role.ACCOUNTANT),
    Action.MANAGE_PEOPLE: (Role.OWNER,),
    Action.MANAGE_TOKENS: (Role.OWNER,),
    Action.CHANGE_CONTRACT: (Role.OWNER,),
}
# All that is left to a person who is limited to a branch, and only on its sites.
BRANCH_ACTIONS = (Action.VIEW, Action.FORECAST, Action.REPORT_METER, Action.REPORT_OUTAGE)
BRANCH_ROLES = (Role.ENERGY_MANAGER, Role.VIEWER)


class NotAllowed(PermissionDenied):
    """Its message is meant for the user: it says who may do this."""


def find_membership(user: User | AnonymousUser, contract: Contract) -> Membership | None:
    if not (isinstance(user, User) and user.is_active):
        return None
    return user.memberships.filter(consumer_id=contract.consumer_id).first()


def may(membership: Membership | None, action: Action) -> bool:
    if membership is None or (membership.branch and action not in BRANCH_ACTIONS):
        return False
    if action == Action.SIGN:
        return membership.can_sign
    return membership.role in ROLES.get(action, ())


def require(membership: Membership | None, action: Action) -> None:
    if may(membership, action):
        return
    if membership is None:
        raise NotAllowed("У вас немає доступу до цього договору.")
    if action not in BRANCH_ACTIONS:
        require_whole_company(membership)
    if action == Action.SIGN:
        raise NotAllowed("Це може зробити лише користувач із правом підпису.")
    roles = " або ".join(role.label for role in ROLES[action])
    raise NotAllowed(f"Це може зробити лише {roles}.")


def require_whole_company(membership: Membership | None) -> None:
    if membership and membership.branch:
        raise NotAllowed(f"Ваш доступ обмежено об’єктами філії «{membership.branch}».")
