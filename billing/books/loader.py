"""Bulk reads for a set of contracts. Each is one query, made when it is first needed."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property, partial
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, Sum

from billing.books import snapshots
from billing.books.history import History, load_histories
from billing.books.rows import MonthRow
from billing.documents.limits import BilledMonths, load_billed_months
from billing.models import (
    BillingMonth,
    Demand,
    Document,
    EarlyLeaving,
    Entry,
    EstimatedClose,
    ExportExcess,
    Fine,
    Fund,
    Hold,
    IdleCost,
    LateChargeProposal,
    Release,
    SharedCost,
)
from billing.models.documents import BULKY
from billing.models.kinds import ACT_KINDS
from billing.queries import list_standing_write_offs
from contracts.models import Forecast, MeterData, Purchase, PurchaseSchedule, Supplier
from contracts.models.forecasts import ESTIMATE_VERSION
from contracts.rules import Rules
from contracts.supply import LoadedContract
from core.bulk import Ids, read_all, take_ids
from market.queries import load_market, load_rates
from market.rates import RateTable


@dataclass(frozen=True)
class MonthData:
    meters: Mapping[int, MeterData]  # by site id
    schedules: Mapping[int, PurchaseSchedule]
    purchases: Mapping[int, list[Purchase]]  # by contract id


class BatchLoader:
    def __init__(
        self,
        agreements: Iterable[LoadedContract],
        *,
        rules: Rules,
        day: date,
        also_stale: Collection[int] = (),
    ) -> None:
        agreements = list(agreements)
        self.rules = rules
        self.day = day
        self._is_stale = Q(is_stale=True) | Q(pk__in=also_stale)
        self._contract_ids = Ids(agreement.contract.pk for agreement in agreements)
        self._site_ids = Ids(site.pk for agreement in agreements for site in agreement.sites)
        self._ids_at_once, self._document_ids = 8 * len(agreements), deque[int]()
        # Each takes a month.
        self.market = cache(load_market)
        self.readings = cache(self._readings)
        self.forecasts = cache(self._forecasts)
        self.turnover = cache(self._turnover)
        self.excesses = cache(self._excesses)
        self.last_declared = cache(self._last_declared)
        # Not reads, but the same for every contract on an offer.
        self.due_date = cache(partial(rules.timetable.due_date, issued_date=day))
        self.shares_due = cache(self._shares_due)

    def take_document_id(self) -> int:
        """So that rows can point at a document before it is stored. Spare ids are just skipped."""
        if not self._document_ids:
            self._document_ids.extend(take_ids(Document, self._ids_at_once))
        return self._document_ids.popleft()

    @cached_property
    def supplier(self) -> dict[str, Any] | None:
        """As documents remember it."""
        supplier = Supplier.objects.first()
        return snapshots.of_supplier(supplier) if supplier else None

    @cached_property
    def rates(self) -> RateTable:
        return load_rates()

    @cached_property
    def written_off(self) -> set[int]:
        """The ids of contracts with a debt that is written off."""
        standing = list_standing_write_offs().filter(contract__in=self._contract_ids)
        return set(standing.values_list("contract", flat=True))

    @cached_property
    def closed_months(self) -> dict[int, list[MonthRow]]:
        """By contract id."""
        rows = BillingMonth.objects.filter(contract__in=self._contract_ids, is_closed=True)
        found = defaultdict(list)
        for row in MonthRow.read(rows):
            found[row.contract_id].append(row)
        return found

    @cached_property
    def months_awaiting_payment(self) -> dict[int, set[date]]:
        """By contract id: the months with an increase that takes effect once it is paid."""
        rows = Forecast.objects.filter(
            site__in=self._site_ids,
            status=Forecast.Status.AWAITING_PAYMENT,
            received_date__lte=self.day,
        )
        found = defaultdict(set)
        for contract_id, month in rows.values_list("site__contract_id", "month"):
            found[contract_id].add(month)
        return found

    def _turnover(self, since: date) -> dict[tuple[int, str], dict[str, Decimal]]:
        """By contract id and purse: the debits since that day, by kind."""
        entries = Entry.objects.filter(
            transaction__contract__in=self._contract_ids,
            transaction__date__gte=since,
            account__in=[Entry.Account.ENERGY, Entry.Account.SANCTIONS],
        )
        sums = entries.values_list("transaction__contract", "account", "transaction__kind")
        found: dict[tuple[int, str], dict[str, Decimal]] = defaultdict(dict)
        for contract_id, purse, kind, amount in sums.annotate(Sum("amount")):
            found[contract_id, purse][kind] = amount
        return found

    @cached_property
    def issued_for_stale_months(self) -> dict[tuple[int, date], list[Document]]:
        """By contract id and month, in the order of issue."""
        found = defaultdict(list)
        for document in Document.objects.filter(self._of_stale_months()).order_by("pk"):
            found[document.contract_id, document.month].append(document)
        return found

    @cached_property
    def fines_of_stale_months(self) -> dict[tuple[int, date], list[Fine]]:
        found = defaultdict(list)
        for fine in Fine.objects.filter(self._of_stale_months()).order_by("pk"):
            found[fine.contract_id, fine.month].append(fine)
        return found

    @cached_property
    def histories_to_replay(self) -> dict[int, History]:
        """By contract id, for those with a payment that has arrived out of order."""
        late = Fund.objects.filter(
            contract__in=self._contract_ids,
            booked_date=None,
            date__lt=F("contract__account__in_order_date"),
        )
        return load_histories(set(late.values_list("contract", flat=True)))

    @cached_property
    def late_demands(self) -> dict[int, list[Demand]]:
        """By contract id: those not settled by their due date, with their allocations."""
        demands = Demand.objects.filter(
            Q(settled_date=None) | Q(settled_date__gt=F("due_date")),
            contract__in=self._contract_ids,
            due_date__lte=self.day,
        )
        found = defaultdict(list)
        brief = demands.select_related("document").defer(*(f"document__{f}" for f in BULKY))
        for demand in brief.prefetch_related("allocations").order_by("pk"):
            found[demand.contract_id].append(demand)
        return found

    @cached_property
    def late_charge_documents(self) -> dict[int, list[Document]]:
        """By contract id, in the order of issue."""
        rows = Document.objects.filter(contract__in=self._contract_ids, kind=Document.Kind.PENALTY)
        found = defaultdict(list)
        for document in rows.defer(*BULKY).order_by("pk"):
            found[document.contract_id].append(document)
        return found

    @cached_property
    def late_charge_proposals(self) -> dict[int, list[LateChargeProposal]]:
        """By contract id: the open one, and those that staff waived."""
        statuses = [*LateChargeProposal.OPEN, LateChargeProposal.Status.WAIVED]
        rows = LateChargeProposal.objects.filter(contract__in=self._contract_ids)
        found = defaultdict(list)
        for row in rows.filter(status__in=statuses):
            found[row.contract_id].append(row)
        return found

    @cached_property
    def waiting_for_indices(self) -> set[int]:
        """The ids of contracts whose inflation losses were held by the last run."""
        holds = Hold.objects.filter(contract__in=self._contract_ids, step=Hold.Step.INFLATION)
        return set(holds.values_list("contract_id", flat=True))

    @cached_property
    def early_leavings(self) -> dict[int, date]:
        """By contract id: the last day of supply."""
        rows = EarlyLeaving.objects.filter(contract__in=self._contract_ids)
        return dict(rows.values_list("contract", "last_day"))

    @cached_property
    def shared_costs(self) -> dict[tuple[str, date], SharedCost]:
        """By name and month: the latest entry."""
        rows = SharedCost.objects.filter(entered_date__lte=self.day).order_by("pk")
        return {(row.name, row.month): row for row in rows}

    @cached_property
    def idle_costs(self) -> dict[tuple[int, date], bool]:
        """By contract id and month: whether staff chose to bill the cost."""
        rows = IdleCost.objects.filter(contract__in=self._contract_ids)
        return {(row.contract_id, row.month): row.is_billed for row in rows}

    @cached_property
    def billed_net(self) -> dict[tuple[int, date], Decimal]:
        """By contract id and month: the act without VAT, with its adjustments."""
        acts = Document.objects.filter(contract__in=self._contract_ids, kind__in=ACT_KINDS)
        sums = acts.values_list("contract", "month").annotate(Sum("net"))
        return {(contract_id, month): net for contract_id, month, net in sums}

    @cached_property
    def releases(self) -> dict[tuple[int, date], list[dict[str, Any]]]:
        """By contract id and month: the figures that staff have let through."""
        found = defaultdict(list)
        for row in Release.objects.filter(contract__in=self._contract_ids):
            found[row.contract_id, row.month].append(row.figures)
        return found

    @cached_property
    def estimated_closes(self) -> dict[int, dict[date, date]]:
        """By contract id and month: the day on which staff chose to close it on estimates."""
        found: dict[int, dict[date, date]] = defaultdict(dict)
        rows = EstimatedClose.objects.filter(contract__in=self._contract_ids)
        for row in rows.filter(decided_date__lte=self.day):
            found[row.contract_id][row.month] = row.decided_date
        return found

    @cached_property
    def billed_months(self) -> dict[int, BilledMonths]:
        """By contract id."""
        return load_billed_months(self._contract_ids)

    def _shares_due(self, version_id: int, month: date) -> int:
        terms = self.rules.catalogue.by_id(version_id).terms
        return self.rules.shares_due(terms, month=month, day=self.day)

    def _excesses(self, month: date) -> dict[int, ExportExcess]:
        rows = ExportExcess.objects.filter(contract__in=self._contract_ids, month=month)
        return {row.contract_id: row for row in rows.defer("hours")}

    def _of_stale_months(self) -> Q:
        stale = BillingMonth.objects.filter(
            self._is_stale, contract=OuterRef("contract"), month=OuterRef("month"), is_closed=True
        )
        return Q(Exists(stale), contract__in=self._contract_ids)

    def _readings(self, month: date) -> MonthData:
        current = {"month": month, "is_current": True}
        meters = read_all(MeterData.objects.filter(site__in=self._site_ids, **current))
        schedules = read_all(PurchaseSchedule.objects.filter(site__in=self._site_ids, **current))
        purchases = defaultdict(list)
        bought = Purchase.objects.filter(contract__in=self._contract_ids, **current)
        for purchase in read_all(bought):
            purchases[purchase.contract_id].append(purchase)
        return MonthData(
            {row.site_id: row for row in meters}, {row.site_id: row for row in schedules}, purchases
        )

    def _forecasts(self, month: date) -> dict[int, list[Forecast]]:
        """By site id: every version received by the day."""
        found = defaultdict(list)
        rows = Forecast.objects.filter(site__in=self._site_ids, month=month)
        for forecast in read_all(rows.filter(received_date__lte=self.day)):
            found[forecast.site_id].append(forecast)
        return found

    def _last_declared(self, month: date) -> dict[int, Forecast]:
        """By site id: the consumer's forecast for the latest month before this one."""
        rows = Forecast.objects.filter(
            site__in=self._site_ids,
            month__lt=month,
            version__gt=ESTIMATE_VERSION,
            status=Forecast.Status.ACCEPTED,
            received_date__lte=self.day,
        )
        latest = rows.order_by("site_id", "-month", "-received_date", "-version").distinct(
            "site_id"
        )
        return {forecast.site_id: forecast for forecast in latest.defer("hours")}
