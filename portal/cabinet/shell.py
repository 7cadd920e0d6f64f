"""What surrounds every page: the supplier, the contract switcher and the navigation."""

from dataclasses import dataclass
from functools import cached_property

from django.http import HttpRequest
from django.urls import reverse

from contracts.models import Contract, Supplier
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
    ("contract", "Договір", "contract"),
    ("settings", "Налаштування", "settings"),
)
PHONE_TABS = 4  # the rest go under «Ще»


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
        visible = contracts_open_to(self.request)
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
    def unread(self) -> int:
        if self.contract is None or self.request.user.pk is None:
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
