"""What surrounds every page: the supplier, the contract switcher and the navigation."""

from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import resolve, reverse

from contracts.access import Action, may
from contracts.models import Contract, Membership, Supplier
from notices.inbox import unread_count
from portal.cabinet.guard import LAST_CONTRACT, contracts_open_to
from portal.staff.viewing import Viewing, find_viewing

# Route, label and icon.
SECTIONS = (
    ("home", "Головна", "home"),
    ("documents", "Документи", "document"),
    ("forecasts", "Прогнози", "calendar"),
    ("consumption", "Споживання", "chart"),
    ("account", "Розрахунки", "wallet"),
    ("notices", "Повідомлення", "bell"),
    ("requests", "Звернення", "message"),
    ("contract", "Договір", "contract"),
    ("settings", "Налаштування", "settings"),
)
BRANCH_SECTIONS = ("forecasts", "consumption", "settings")
PHONE_TABS = 4  # the rest go under «Ще»
SHARED_FILTERS = ("by", "day", "date", "state")  # those that mean the same under any contract


@dataclass
class Link:
    url: str
    label: str
    icon: str
    count: int = 0
    is_current: bool = False


@dataclass
class Shell:
    request: HttpRequest

    @cached_property
    def supplier(self) -> Supplier | None:
        return Supplier.objects.first()

    @cached_property
    def viewing(self) -> Viewing | None:
        return find_viewing(self.request)

    @cached_property
    def contracts(self) -> list[Contract]:
        visible = contracts_open_to(self.request, in_part=True)
        return list(visible.select_related("consumer").order_by("consumer__name", "number"))

    @cached_property
    def contract(self) -> Contract | None:
        """The page's own contract, else the one last opened, else the first."""
        if own := getattr(self.request, "contract", None):
            return own
        if not self.contracts:
            return None
        last = self.request.session.get(LAST_CONTRACT)
        return next((each for each in self.contracts if each.pk == last), self.contracts[0])

    @cached_property
    def limited(self) -> set[int]:
        """The companies of which the person sees only a branch."""
        if self.viewing:
            return set()
        members = Membership.objects.filter(user=self.request.user.pk).exclude(branch="")
        return set(members.values_list("consumer", flat=True))

    @property
    def is_branch(self) -> bool:
        if member := getattr(self.request, "membership", None):
            return bool(member.branch)
        return self.contract is not None and self.contract.consumer_id in self.limited

    @property
    def has_overview(self) -> bool:
        return any(each.consumer_id not in self.limited for each in self.contracts)

    @cached_property
    def switches(self) -> list[tuple[Contract, str]]:
        """Each contract with this same page of it, or its section where the page is not for all."""
        match, own = self.request.resolver_match, getattr(self.request, "contract", None)
        if match is None or own is None:
            return [(each, reverse("cabinet:home", args=[each.pk])) for each in self.contracts]
        page = resolve(next((link for link in self.links if link.is_current), self.links[0]).url)
        is_common = match.kwargs.keys() == {"contract_id"}
        needs = getattr(match.func, "reads", Action.VIEW)
        members = Membership.objects.filter(user=self.request.user.pk)
        barred = (
            set() if needs == Action.VIEW else {m.consumer_id for m in members if not may(m, needs)}
        )
        query = urlencode({name: v for name in SHARED_FILTERS if (v := self.request.GET.get(name))})

        def find_url(contract: Contract) -> str:
            if contract.consumer_id in self.limited and not getattr(match.func, "for_branches", 0):
                return reverse("cabinet:home", args=[contract.pk])
            if is_common and contract.consumer_id not in barred:
                return f"{reverse(match.view_name, args=[contract.pk])}?{query}".rstrip("?")
            return reverse(page.view_name, args=[contract.pk])

        return [(each, find_url(each)) for each in self.contracts]

    @cached_property
    def unread(self) -> int:
        if self.contract is None or self.request.user.pk is None or self.is_branch:
            return 0
        return unread_count(contract_id=self.contract.pk, user_id=self.request.user.pk)

    @cached_property
    def links(self) -> list[Link]:
        if self.contract is None:
            return []
        counts = {"notices": self.unread}
        links = [
            Link(
                reverse(f"cabinet:{name}", args=[self.contract.pk]),
                label,
                icon,
                counts.get(name, 0),
            )
            for name, label, icon in SECTIONS
            if name in BRANCH_SECTIONS or not self.is_branch
        ]
        if above := [link for link in links if self.request.path.startswith(link.url)]:
            max(above, key=lambda link: len(link.url)).is_current = True
        return links

    @property
    def tabs(self) -> list[Link]:
        return self.links[:PHONE_TABS]

    @property
    def more(self) -> list[Link]:
        return self.links[PHONE_TABS:]
