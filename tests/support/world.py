"""A small supplier for tests to bill. Its figures are round, so sums can be done by hand.

Transmission is 0.50 UAH/kWh, distribution 2.00, market fees 0.10, and VAT 20%.
The NBU rate is zero, so paying late brings no penalty until a test sets one.
Days are written "2025-02-17" and months "2025-02".
"""

from datetime import date
from decimal import Decimal
from itertools import count

import numpy as np
from stdnum.eu import eic
from stdnum.ua import edrpou, rntrc

from billing.models import Account, Hold, Payment
from contracts.forecasting import Submission, submit_forecast
from contracts.models import Consumer, Contract, Forecast, MeterData, Supplier, User
from core import series
from core.hours import DAY, Period, month_hours
from market.models import DayAheadPrices, ImbalancePrices, Profile, Rate
from market.operations import store_months, store_rates
from offers.catalogue import load_builtin_offers
from offers.models import Offer
from portal.nightly import run_day

IBANS = {"energy": "UA103888880000026030000000011", "sanctions": "UA933888880000026000000000022"}
OWN_IBAN = "UA113999990000000000026001001"  # a consumer's
PASSWORD = "correct horse battery"


def day(text):
    return text if isinstance(text, date) else date.fromisoformat(f"{text}-01"[:10])


def hourly(month, value, scale=1000):
    """A month's series from a number, or from a function of the day and the hour's number.

    None is a gap. The default scale turns kWh into Wh.
    """
    values = (value(*hour) if callable(value) else value for hour in month_hours(day(month)))
    scaled = [series.GAP if v is None else int(Decimal(str(v)) * scale) for v in values]
    return np.array(scaled, dtype=np.int64)


def by_day(daytime, night):
    """Twelve hours of each."""
    return lambda _, hour: daytime if 7 <= hour <= 18 else night


def packed(month, value, scale=1000):
    return series.pack(hourly(month, value, scale))


class World:
    def __init__(self):
        self._serial = count(1)
        load_builtin_offers()
        self.supplier = Supplier.objects.create(
            name="ТОВ «Тестова енергія»",
            edrpou=self._tax_code(),
            vat_number="300000126550",
            address="м. Київ, вул. Тестова, 1",
            email="office@supplier.example",
            phone="+380440000000",
            energy_iban=IBANS["energy"],
            sanctions_iban=IBANS["sanctions"],
            signer_name="Тестовий Підписант",
            signer_position="Директор",
        )
        standing = {"transmission": 500, "supplier_fees": 100, "vat": 20, "nbu": 0}
        for name, value in (standing | {"income_tax": 18, "military_levy": 5}).items():
            self.rate(name, value)
        self.rate("distribution", 2000, operator="north", voltage_class="2")

    def rate(self, name, value, since="2020-01-01", until=None, **fields):
        dates = {"valid_from": day(since), "valid_to": until and day(until)}
        store_rates([Rate(name=name, value=Decimal(str(value)), **dates, **fields)])

    def prices(self, *months, dam=5000, negative=6000, positive=4000, traded=1000):
        """In UAH/MWh. With `negative=None` the months get no imbalance prices."""
        for month in map(day, months):
            prices, volumes = packed(month, dam, 100), packed(month, traded, 10**6)
            store_months([DayAheadPrices(month=month, prices=prices, volumes=volumes)])
            if negative is not None:
                dear, cheap = packed(month, negative, 100), packed(month, positive, 100)
                store_months([ImbalancePrices(month=month, negative=dear, positive=cheap)])

    def profile(self, month, kwh=100, operator="north"):
        store_months([Profile(month=day(month), operator=operator, volumes=packed(month, kwh))])

    def contract(
        self,
        offer,
        *,
        start="2025-02-01",
        end=None,
        tax_status="vat",
        consumer=None,
        distribution=None,
        transmission="supplier",
        parameters=None,
        **site,
    ):
        """With one site, which stands in `contract.site`."""
        number = str(1000 + next(self._serial))
        consumer = consumer or Consumer.objects.create(
            name=f"ТОВ «Споживач {number}»",
            edrpou=self._tax_code(is_person=tax_status == "individual"),
            tax_status=tax_status,
            email=f"office{number}@consumer.example",
        )
        contract = Contract.objects.create(
            number=number, consumer=consumer, start_date=day(start), end_date=end and day(end)
        )
        contract.subscriptions.create(
            offer=Offer.objects.get(code=offer),
            start_date=contract.start_date,
            distribution=distribution or ("supplier" if offer == "active-consumer" else "direct"),
            transmission=transmission,
            parameters=parameters or {},
        )
        contract.site = self.site(contract, **site)
        return contract

    def site(self, contract, *, expected_kwh=1000, **fields):
        serial = next(self._serial)
        stem = f"62Z{serial:011}0"
        if eic.calc_check_digit(stem) == "-":
            stem = f"{stem[:-1]}1"
        defaults = {
            "eic": stem + eic.calc_check_digit(stem),
            "address": f"м. Чернігів, вул. Тестова, {serial}",
            "region": "Чернігівська",
            "group": "a",
            "operator": "north",
            "voltage_class": "2",
            "power_kw": Decimal(100),
            "expected_wh": expected_kwh * 1000,
        }
        return contract.sites.create(**defaults | fields)

    def user(self, contract, role="owner", *, can_sign=True):
        user = User.objects.create_user(f"{role}{next(self._serial)}@consumer.example", PASSWORD)
        user.memberships.create(consumer=contract.consumer, role=role, can_sign=can_sign)
        return user

    def meter(self, site, month, kwh=None, *, export=0, total_kwh=None):
        """`kwh` and `export` are hourly; `total_kwh` is a group-b site's month."""
        row = MeterData(site=site, month=day(month))
        if total_kwh is None:
            row.imports, row.exports = packed(month, kwh), packed(month, export)
        else:
            row.total_wh = int(Decimal(str(total_kwh)) * 1000)
        store_months([row])

    def forecast(self, site, month, kwh=None, *, received, total_kwh=None, effective=None, **more):
        submission = Submission(
            site=site,
            month=day(month),
            received_date=day(received),
            total_wh=None if total_kwh is None else int(Decimal(str(total_kwh)) * 1000),
            hours=None if kwh is None else hourly(month, kwh),
            effective_date=effective and day(effective),
            **{"source": Forecast.Source.LETTER} | more,
        )
        return submit_forecast(submission)[0]

    def pay(self, contract, amount, on, purpose="За електроенергію", purse="energy"):
        return Payment.objects.create(
            date=day(on),
            amount=Decimal(amount),
            payer_edrpou=contract.consumer.edrpou,
            payer_name=contract.consumer.name,
            iban=IBANS[purse],
            purse=purse,
            purpose=purpose,
            fingerprint=str(next(self._serial)),
        )

    def run(self, *days):
        """The daily run, on these days only. Gives the number of documents issued."""
        return sum(run_day(day(each)) for each in days)

    def run_through(self, first, last):
        return self.run(*Period(day(first), day(last) + DAY).days())

    def _tax_code(self, *, is_person=False):
        serial = next(self._serial)
        stem, kind = (f"3{serial:08}", rntrc) if is_person else (f"1{serial:06}", edrpou)
        return stem + kind.calc_check_digit(stem)


def documents(contract, *kinds, month=None):
    """Rows of "kind month issued due total", in the order of issue."""
    found = contract.documents.order_by("pk")
    return [
        f"{d.kind} {d.month:%Y-%m} {d.issued_date} {d.due_date or '-'} {d.total}"
        for d in found
        if (not kinds or d.kind in kinds) and (month is None or d.month == day(month))
    ]


def lines(document):
    """Rows of "kWh × price = amount"."""
    return [
        f"{Decimal(line.volume_wh).scaleb(-3)} × {line.price.value} = {line.amount}"
        for line in document.quote.lines
    ]


def balances(contract):
    account = Account.objects.get(contract=contract)
    return str(account.energy), str(account.sanctions)


def holds(contract):
    found = Hold.objects.filter(contract=contract).order_by("month", "step")
    return [f"{hold.month:%Y-%m} {hold.step}: {hold.reason}" for hold in found]
