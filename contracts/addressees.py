"""Whom a contract's notices are for, in two queries however many contracts there are."""

from collections import defaultdict
from collections.abc import Collection

from contracts.models import Contract, Membership
from core.bulk import Ids
from notices.wiring import Addressee, Member


def addressees(contract_ids: Collection[int]) -> dict[int, Addressee]:
    contracts = Contract.objects.filter(pk__in=Ids(contract_ids)).values_list(
        "pk", "number", "consumer", "consumer__name", "consumer__email", "consumer__phone"
    )
    members = _members({consumer_id for _, _, consumer_id, *_ in contracts})
    return {
        pk: Addressee(
            contract_number=number, name=name, email=email, phone=phone, members=members[consumer]
        )
        for pk, number, consumer, name, email, phone in contracts
    }


def _members(consumer_ids: Collection[int]) -> dict[int, list[Member]]:
    """A notice is about a whole contract, so a branch's people get none."""
    active = Membership.objects.filter(
        consumer__in=Ids(consumer_ids), user__is_active=True, branch=""
    )
    rows = active.order_by("pk").values_list("consumer", "pk", "user", "user__email", "user__phone")
    members = defaultdict(list)
    for consumer, pk, user, email, phone in rows:
        members[consumer].append(Member(membership_id=pk, user_id=user, email=email, phone=phone))
    return members
