"""Whose money pays for what. Pure.

Allocation forgets where money came from once it is given back, as an advance's surplus is. So
the shares are found from both sides' totals, keeping as much as possible where it already is.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

Wish = tuple[str, str, Decimal]  # a source, a use, and the most that it should pay of it
Shares = dict[str, dict[str, Decimal]]  # by source, then by use


def share_out(
    money: Mapping[str, Decimal], uses: Mapping[str, Decimal], wishes: Iterable[Wish]
) -> Shares:
    """Grants the wishes in order, and then pairs what is left, both sides oldest first."""
    left, room = dict(money), dict(uses)
    shares: Shares = defaultdict(lambda: defaultdict(Decimal))

    def grant(source: str, use: str, most: Decimal) -> None:
        if source in left and use in room and (amount := min(most, left[source], room[use])) > 0:
            shares[source][use] += amount
            left[source] -= amount
            room[use] -= amount

    for wish in wishes:
        grant(*wish)
    unpaid = [use for use, amount in room.items() if amount > 0]
    for source in [source for source, amount in left.items() if amount > 0]:
        for use in unpaid:
            grant(source, use, left[source])
    return shares
