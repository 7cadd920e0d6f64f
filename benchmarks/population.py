"""An invented supplier with any number of hourly contracts, spread evenly over the five offers."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from io import BytesIO

import numpy as np
from django.db import connection, transaction

from billing.models import Demand, Payment
from contracts.models import Consumer, Contract, Forecast, MeterData, Site, Subscription, Supplier
from core.bulk import insert_all
from core.hours import add_months, hours_in_month, last_day_of, months_between
from core.series import pack
from market.models import DayAheadPrices, ImbalancePrices, Rate
from market.operations import store_months, store_rates
from offers.catalogue import Catalogue
from portal.demo import identifiers
from portal.nightly import run_day

MONTH = date(2025, 2, 1)
CLOSE_DAY = date(2025, 3, 5)
CHUNK = 1000
random = np.random.default_rng(1)


def ready_to_close(count: int, *, advances: bool, is_taxed: bool = False) -> None:
    """February is metered. With `advances`, its own and March's are issued and paid."""
    found_supplier()
    Supplier.objects.update(tax_start=add_months(MONTH, -2) if is_taxed else None)
    publish_prices(add_months(MONTH, -2), add_months(MONTH, 1))
    for first in range(0, count, CHUNK):
        serials = range(first, min(first + CHUNK, count))
        read_meters(sign_contracts(serials, None if advances else last_day_of(MONTH)), MONTH)
    for day in (date(2025, 1, 24), date(2025, 2, 24), date(2025, 3, 4)) if advances else ():
        pay_everything(day)
        analyse()
        run_day(day)
    analyse()


def meter_next_month() -> None:
    sites = list(Site.objects.order_by("pk"))
    for first in range(0, len(sites), CHUNK):
        read_meters(sites[first : first + CHUNK], add_months(MONTH, 1))
    analyse()


def analyse() -> None:
    """What autovacuum would have done by the next night."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


def found_supplier() -> None:
    Supplier.objects.create(
        name="ТОВ «Вигадана енергія»",
        edrpou=identifiers.tax_code(0),
        address="м. Київ, вул. Вигадана, 1",
        email="office@supplier.example",
        phone="+380440000000",
        energy_iban=identifiers.iban(1),
        sanctions_iban=identifiers.iban(2),
        signer_name="Вигаданий Підписант",
        signer_position="Директор",
    )
    since = date(2020, 1, 1)
    values = {"transmission": "686.23", "supplier_fees": "117.31", "vat": 20, "nbu": 15}
    rates = [Rate(name=name, value=Decimal(v), valid_from=since) for name, v in values.items()]
    network = {"operator": "north", "voltage_class": "2"}
    store_rates(
        [*rates, Rate(name="distribution", value=Decimal(2204), valid_from=since, **network)]
    )


def publish_prices(first: date, last: date) -> None:
    for month in months_between(first, last):
        prices = random.integers(100_000, 900_000, hours_in_month(month))
        volumes = pack(random.integers(2 * 10**9, 4 * 10**9, len(prices)))
        dear, cheap = pack(prices * 11 // 10), pack(prices * 9 // 10)
        store_months([DayAheadPrices(month=month, prices=pack(prices), volumes=volumes)])
        store_months([ImbalancePrices(month=month, negative=dear, positive=cheap)])


@transaction.atomic
def sign_contracts(serials: range, end_date: date | None) -> list[Site]:
    versions = Catalogue().versions(MONTH)
    consumers, contracts, subscriptions, sites = [], [], [], []
    for serial in serials:
        version = versions[serial % len(versions)]
        consumer = Consumer(
            name=f"ТОВ «Вигаданий споживач {serial}»",
            edrpou=f"{serial + 10**7}",
            tax_status="vat",
            email=f"office{serial}@consumer.example",
        )
        contract = Contract(
            number=str(100_000 + serial), consumer=consumer, start_date=MONTH, end_date=end_date
        )
        subscription = Subscription(
            contract=contract,
            offer_id=version.offer_id,
            start_date=MONTH,
            distribution=version.terms.network.distribution[0],
        )
        site = Site(
            contract=contract,
            eic=identifiers.eic(serial),
            address=f"м. Чернігів, вул. Вигадана, {serial}",
            region="Чернігівська",
            group="a",
            operator="north",
            voltage_class="2",
            power_kw=Decimal(200),
            expected_wh=30_000_000,
        )
        consumers.append(consumer)
        contracts.append(contract)
        subscriptions.append(subscription)
        sites.append(site)
    for rows in (consumers, contracts, subscriptions, sites):
        insert_all(rows)
    return sites


@transaction.atomic
def read_meters(sites: list[Site], month: date) -> None:
    """Everyone who can declares an hourly forecast, so the fines are worked out too."""
    hours, catalogue = hours_in_month(month), Catalogue()
    offers = Subscription.objects.filter(contract__in=[site.contract_id for site in sites])
    terms = {row.contract_id: catalogue.version(row.offer_id, month).terms for row in offers}
    meters = [
        MeterData(
            site=site,
            month=month,
            imports=pack(random.integers(0, 100_000, hours)),
            exports=pack(
                random.integers(0, 60_000, hours) * bool(terms[site.contract_id].net_billing)
            ),
        )
        for site in sites
    ]
    insert_all(meters)
    declaring = [site for site in sites if terms[site.contract_id].forecast.deadline]
    insert_all(list(_forecasts(declaring, month)))


def _forecasts(sites: list[Site], month: date) -> Iterator[Forecast]:
    for site in sites:
        hours = random.integers(0, 100_000, hours_in_month(month))
        yield Forecast(
            site=site,
            month=month,
            version=1,
            source=Forecast.Source.LETTER,
            total_wh=int(hours.sum()),
            hours=pack(hours),
            first_day=month,
            last_day=last_day_of(month),
            received_date=add_months(month, -1),
        )


@transaction.atomic
def pay_everything(day: date) -> None:
    """Each demand is paid on its due date or on `day`, whichever is sooner."""
    unpaid = Demand.objects.filter(settled_date=None, closed_date=None)
    rows = unpaid.values_list("pk", "amount", "paid", "due_date", "contract__consumer__edrpou")
    iban = identifiers.iban(1)
    insert_all(
        [
            Payment(
                date=min(due_date, day),
                amount=amount - paid,
                payer_edrpou=edrpou,
                iban=iban,
                purse="energy",
                purpose="За електроенергію",
                fingerprint=f"{pk}:{day}",
            )
            for pk, amount, paid, due_date, edrpou in rows
        ]
    )


def write_statement(day: date) -> BytesIO:
    unpaid = Demand.objects.filter(settled_date=None, closed_date=None)
    rows = unpaid.values_list("pk", "amount", "paid", "contract__consumer__edrpou")
    lines = ["date,amount,payer_edrpou,account,purpose,reference"] + [
        f"{day},{amount - paid},{edrpou},{identifiers.iban(1)},За електроенергію,{pk}"
        for pk, amount, paid, edrpou in rows
    ]
    return BytesIO("\n".join(lines).encode())


def pay_something(count: int, day: date) -> None:
    """Payments that wait to be matched, spread over the whole book."""
    payers = list(Consumer.objects.order_by("pk").values_list("edrpou", flat=True))
    insert_all(
        [
            Payment(
                date=day,
                amount=Decimal(100),
                payer_edrpou=edrpou,
                iban=identifiers.iban(1),
                purse="energy",
                purpose="За електроенергію",
                fingerprint=f"waiting:{edrpou}",
            )
            for edrpou in payers[:: max(len(payers) // count, 1)][:count]
        ]
    )
