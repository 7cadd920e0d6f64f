"""Contracts that are already in force, a row for each site. A file never removes anything."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Exists, F, Model, OuterRef, Q

from contracts.changes import save_billing_inputs
from contracts.importers.contract_rows import (
    COLUMNS,
    CONTRACT_FIELDS,
    USUAL_WIDTH,
    ContractRow,
    Offers,
    checked_rows,
)
from contracts.importers.sites import supplied_days
from contracts.models import Amendment, Consumer, Contract, Site, Subscription
from contracts.models.amendments import END
from contracts.models.sites import SiteTerms
from contracts.site_terms import change_site_terms
from core.bulk import insert_all
from core.exact import to_kwh
from market.importers.kinds import Extras, Kind, Rows, complaints
from market.operations import Tally
from tables.batches import Record
from tables.source import Source


def _latest_subscriptions() -> dict[int, Subscription]:
    in_order = Subscription.objects.select_related("offer").order_by("start_date")
    return {subscription.contract_id: subscription for subscription in in_order}


def _contracts_with_history() -> set[str]:
    """A file has one offer and one start for a contract, and would rewrite the past of these."""
    numbers = Contract.objects.values_list("number", flat=True).distinct()
    billed = numbers.filter(documents__isnull=False)
    return {*billed, *numbers.filter(subscriptions__start_date__gt=F("start_date"))}


class _Register:
    """The stored contracts, amended in memory and saved only once the whole file is sound."""

    def __init__(self, source: Source, offers: Offers) -> None:
        self.source, self.offers = source, offers
        self.consumers = Consumer.objects.in_bulk(field_name="edrpou")
        self.contracts = Contract.objects.select_related("consumer").in_bulk(field_name="number")
        by_id = {contract.pk: contract for contract in self.contracts.values()}
        self.subscriptions = {by_id[pk].number: s for pk, s in _latest_subscriptions().items()}
        self.sites: dict[str, dict[str, Site]] = defaultdict(dict)  # by EIC, then by contract
        for site in Site.objects.order_by("pk"):
            site.contract = by_id[site.contract_id]
            self.sites[site.eic][site.contract.number] = site
        self.settled = _contracts_with_history() & self.subscriptions.keys()
        self.changes: dict[Model, set[str]] = defaultdict(set)
        self.seen_consumers: set[str] = set()
        self.seen_contracts: set[str] = set()
        self.seen_sites: set[tuple[str, str]] = set()
        self.changed_lines: set[int] = set()  # of rows that changed their site's terms
        self.first_lines: set[int] = set()  # of rows that added a site
        ends = Amendment.objects.filter(
            stored_clauses__contains=[{"parameter": END}], withdrawn_date=None
        )
        self.with_amended_end = set(ends.values_list("contract", flat=True))

    def apply(self, row: ContractRow) -> None:
        stored = self.contracts.get(row.contract)
        if stored and (owner := stored.consumer).edrpou != row.edrpou:
            cause = (
                f"договір № {row.contract} укладено з іншим споживачем: {owner.name}, код"
                f" {owner.edrpou}. Перевірте номер; помилкового споживача виправляють у картці"
                " договору, доки немає документів"
            )
            self.source.complain(cause, line=row.line, column="edrpou")
        self._check_offer(row)
        if row.contract in self.settled:
            self._check_history_stands(row)
        contract = self._contract(row, self._consumer(row))
        self._subscription(row, contract)
        self._site(row, contract)

    def _check_offer(self, row: ContractRow) -> None:
        current = self.subscriptions.get(row.contract)
        since = max(row.start, current.start_date) if current else row.start
        version = self.offers.catalogue.version(self.offers.ids[row.offer], since)
        terms = version.terms
        if since < version.valid_from:
            cause = f"пропозиція «{terms.title}» діє лише з {version.valid_from:%d.%m.%Y}"
            self.source.complain(cause, line=row.line, column="offer")
        allowed = {
            "distribution": terms.network.distribution,
            "transmission": terms.network.transmission,
            "group": terms.eligibility.groups,
        }
        for column, choices in allowed.items():
            if getattr(row, column) not in choices:
                cause = f"пропозиція «{terms.title}» дозволяє лише: {', '.join(choices)}"
                self.source.complain(cause, line=row.line, column=column)

    def _check_history_stands(self, row: ContractRow) -> None:
        contract, subscription = self.contracts[row.contract], self.subscriptions[row.contract]
        site = self.sites[row.eic].get(row.contract)
        stored = {
            "start": contract.start_date,
            "offer": subscription.offer.code,
            "transmission": subscription.transmission,
        }
        if site and not row.valid_from:
            first = site.terms_on(date.min)
            stored |= {
                "distribution": first.distribution or subscription.distribution,
                "group": first.group,
            }
        for column, value in stored.items():
            if getattr(row, column) != value:
                cause = (
                    f"у договорі збережено «{value}», і він уже має документи або зміни пропозиції;"
                    " таку зміну вносять у картці договору, а зміну умов об’єкта — рядком із датою"
                    " в стовпці valid_from"
                )
                self.source.complain(cause, line=row.line, column=column)
        if site is None and not row.valid_from:
            cause = (
                "новий об’єкт додано від початку договору; інший перший день задайте у valid_from"
            )
            self.source.warn(cause, line=row.line)

    def _consumer(self, row: ContractRow) -> Consumer:
        consumer = self.consumers.setdefault(row.edrpou, Consumer(edrpou=row.edrpou))
        if row.edrpou not in self.seen_consumers:
            self.seen_consumers.add(row.edrpou)
            self._set(
                consumer,
                name=row.consumer,
                tax_status=row.tax_status,
                email=row.email or consumer.email,
                phone=row.phone or consumer.phone,
                vat_number=row.vat_number or consumer.vat_number,
                address=row.legal_address or consumer.address,
            )
        return consumer

    def _contract(self, row: ContractRow, consumer: Consumer) -> Contract:
        new = Contract(number=row.contract, consumer=consumer)
        contract = self.contracts.setdefault(row.contract, new)
        self._set(contract, consumer=consumer, start_date=row.start)
        given = {f: getattr(row, c) for c, f in CONTRACT_FIELDS.items() if getattr(row, c)}
        if "end" in self.source.headings and not row.valid_from:
            given["end_date"] = row.end  # The one field that an empty cell clears.
        if contract.pk in self.with_amended_end:
            given.pop("end_date", None)
        self._set(contract, **given)
        if contract.end_date and contract.end_date < row.start:
            self.source.complain("на цю дату договір уже закінчився", line=row.line, column="start")
        return contract

    def _subscription(self, row: ContractRow, contract: Contract) -> None:
        """The contract pays distribution as its first row does. Other sites may differ."""
        is_known = row.valid_from and row.contract in self.subscriptions
        if is_known or row.contract in self.settled or row.contract in self.seen_contracts:
            return
        self.seen_contracts.add(row.contract)
        subscription = self.subscriptions.setdefault(row.contract, Subscription(contract=contract))
        offer_id = self.offers.ids[row.offer]
        if subscription.offer_id != offer_id:
            self._set(subscription, offer_id=offer_id, parameters={})
        self._set(
            subscription,
            start_date=row.start,
            distribution=row.distribution,
            transmission=row.transmission,
        )

    def _site(self, row: ContractRow, contract: Contract) -> None:
        stored = self.sites[row.eic].get(row.contract)
        site = stored or Site(contract=contract, eic=row.eic)
        self.sites[row.eic][row.contract] = site
        headings, day = self.source.headings, row.valid_from or date.min
        if (row.contract, row.eic) not in self.seen_sites:
            self.seen_sites.add((row.contract, row.eic))
            self._set(site, expected_wh=row.expected_kwh, address=row.address, region=row.region)
            for column, field in (("branch", "branch"), ("site_name", "name")):
                if getattr(row, column):
                    self._set(site, **{field: getattr(row, column)})
        usual, present = self.subscriptions[row.contract].distribution, site.terms_on(day)
        is_own = row.distribution != usual or row.distribution == present.distribution
        terms = SiteTerms(
            *(row.operator, row.voltage_class, row.power_kw, row.group),
            is_storage=row.storage if "storage" in headings else present.is_storage,
            distribution=row.distribution if is_own else "",
        )
        if stored is None:
            self.first_lines.add(row.line)
            site.start_date = day if day > contract.start_date else None
            site.set_timeline({date.min: terms})
        elif terms != present:
            self.changed_lines.add(row.line)
            with complaints(self.source, row.line, "valid_from", since="valid_from"):
                change_site_terms(site, terms, since=day)
            if site.pk:
                self.changes[site].add("earlier_terms")

    def _set(self, instance: Model, **values: object) -> None:
        for field, value in values.items():
            if instance.pk and getattr(instance, field) != value:
                self.changes[instance].add(field)
            setattr(instance, field, value)

    def check_one_contract_at_a_time(self, row: ContractRow) -> None:
        days = supplied_days(self.sites[row.eic][row.contract])
        for number, other in self.sites[row.eic].items():
            if number != row.contract and supplied_days(other).clip(days.start, days.last_day):
                cause = f"у ці самі дні об’єкт постачається за договором № {number}"
                self.source.complain(cause, line=row.line, column="eic")

    def outcome(self, row: ContractRow) -> Tally:
        site = self.sites[row.eic][row.contract]
        if row.line in self.first_lines:
            return Tally(new=1)
        parts = (site.contract, site.contract.consumer, self.subscriptions[row.contract])
        is_changed = (
            row.line in self.changed_lines
            or any(part.pk is None or part in self.changes for part in parts)
            or (site.pk and self.changes.get(site, set()) - {"earlier_terms"})
        )
        return Tally(changed=1) if is_changed else Tally(unchanged=1)

    def save(self) -> None:
        insert_all([consumer for consumer in self.consumers.values() if consumer.pk is None])
        for consumer in self.consumers.values():
            if consumer in self.changes:
                consumer.save(update_fields=self.changes[consumer])
        sites = [site for by_contract in self.sites.values() for site in by_contract.values()]
        new = {number: each for number, each in self.contracts.items() if each.pk is None}
        save_billing_inputs([c for c in self.contracts.values() if not c.pk or c in self.changes])
        groups: list[Any] = [self.subscriptions.values(), sites]
        for rows in groups:
            insert_all([row for row in rows if row.contract.number in new])  # never billed yet
            save_billing_inputs([row for row in rows if row.pk is None or row in self.changes])


def _store(source: Source, records: Iterator[Record]) -> Tally:
    offers = Offers()
    if not offers.ids:
        source.refuse("немає жодної пропозиції; спершу виконайте команду init")
    rows = checked_rows(source, records, offers)
    register = _Register(source, offers)
    for row in rows:
        register.apply(row)
    for row in rows:
        register.check_one_contract_at_a_time(row)
    source.check()
    tally = sum(map(register.outcome, rows), Tally())
    register.save()
    return tally


def _rows() -> Rows:
    subscriptions = _latest_subscriptions()
    sites = Site.objects.filter(contract__in=Subscription.objects.values("contract"))
    later = Site.objects.filter(contract=OuterRef("contract"), eic=OuterRef("eic"))
    sites = sites.filter(~Exists(later.filter(pk__gt=OuterRef("pk"))))  # once, if it was added back
    for site in sites.select_related("contract__consumer").order_by("contract__number", "pk"):
        contract, consumer = site.contract, site.contract.consumer
        deal = subscriptions[contract.pk]
        for since, terms in site.timeline.items():
            yield (
                *(contract.number, consumer.name, consumer.edrpou, consumer.tax_status),
                *(consumer.email, consumer.phone, deal.offer.code, contract.start_date),
                *(terms.distribution or deal.distribution, deal.transmission),
                *(site.eic, site.address, site.region),
                *(terms.group, terms.operator, terms.voltage_class, terms.power_kw),
                *(to_kwh(site.expected_wh), contract.end_date, "yes" if terms.is_storage else None),
                *(contract.printed_number, contract.signed_date, contract.category),
                *(contract.tender_id, contract.limit_sum),
                None if contract.limit_wh is None else to_kwh(contract.limit_wh),
                *(consumer.vat_number, consumer.address, site.branch, site.name),
                None if since == date.min else since,
                *(contract.delivery, contract.postal_address),
            )


def _has_extras() -> bool:
    plain_sites = Q(is_storage=False, name="", branch="", earlier_terms=[])
    plain_contracts = Q(
        **dict.fromkeys(["end_date", "signed_date", "limit_sum", "limit_wh"]),
        **dict.fromkeys(["printed_number", "category", "tender_id", "postal_address"], ""),
        delivery=Contract.Delivery.EMAIL,
        consumer__vat_number="",
        consumer__address="",
    )
    unusual = (Site.objects.exclude(plain_sites), Contract.objects.exclude(plain_contracts))
    return any(rows.exists() for rows in unusual)


CONTRACTS = Kind(
    "contracts",
    "Договори",
    COLUMNS,
    _store,
    _rows,
    unit="Об’єктів",
    extras=Extras(len(COLUMNS) - USUAL_WIDTH, _has_extras),
)
