"""Which contracts a broadcast is for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Greatest

from billing.queries import unpaid_demands
from contracts.models import Contract, Site, Subscription
from offers.models import Offer


@dataclass(frozen=True, kw_only=True)
class Audience:
    """Every condition narrows it. With none, it is all contracts that have not ended."""

    offer: Offer | None = None
    operator: str = ""
    region: str = ""
    only_debtors: bool = False
    numbers: Sequence[str] = ()

    def __str__(self) -> str:
        conditions = [
            f"пропозиція «{self.offer}»" if self.offer else "",
            self.operator and f"оператор {self.operator}",
            self.region and f"область: {self.region}",
            "з простроченим боргом" if self.only_debtors else "",
            f"договори № {', '.join(self.numbers)}" if self.numbers else "",
        ]
        return "; ".join(filter(None, conditions)) or "усі чинні договори"

    def contracts(self, day: date) -> QuerySet[Contract]:
        """An ended contract is included only by its number or for its debt."""
        contracts = Contract.objects.select_related("consumer").order_by("pk")
        if self.numbers:
            contracts = contracts.filter(number__in=self.numbers)
        elif not self.only_debtors:
            contracts = contracts.exclude(end_date__lt=day)
        if self.only_debtors:
            overdue = unpaid_demands().filter(due_date__lt=day, is_conditional=False)
            contracts = contracts.filter(Exists(overdue.filter(contract=OuterRef("pk"))))
        if self.offer:
            contracts = contracts.alias(offer=_offer_on(day)).filter(offer=self.offer.pk)
        if self.operator or self.region:
            contracts = contracts.filter(Exists(self._sites(day)))
        return contracts

    def _sites(self, day: date) -> QuerySet[Site]:
        wanted = {"operator": self.operator, "region": self.region}
        sites = Site.objects.filter(contract=OuterRef("pk")).exclude(end_date__lt=day)
        return sites.filter(**{name: value for name, value in wanted.items() if value})


def _offer_on(day: date) -> Subquery:
    """For a contract that has yet to start, the offer that it starts on."""
    started = Subscription.objects.filter(
        contract=OuterRef("pk"), start_date__lte=Greatest(Value(day), OuterRef("start_date"))
    )
    return Subquery(started.order_by("-start_date").values("offer")[:1])
