"""From stored rows to what pricing takes, and back from the versions that a document recorded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache, cached_property, partial
from typing import Any

from billing.models import Document
from contracts.models import Forecast, MeterData, Purchase, PurchaseSchedule, Site
from contracts.supply import ContractMonth
from core.exact import Arithmetic
from core.hours import Period, add_months
from core.series import Series, unpack
from market.prices import MarketMonth
from market.queries import load_market, load_markets, load_rates
from market.rates import Delay, Network, RateTable
from offers.pricing.expected import expect_prices, expect_volumes
from offers.pricing.inputs import (
    AgreedTerms,
    AgreedValue,
    Bought,
    Connection,
    MonthInputs,
    SiteMonth,
)

EXPECTATIONS = {"volumes": expect_volumes, "prices": expect_prices}


@dataclass(frozen=True)
class PricingInputs:
    """The rows that one contract's month is priced from. The mappings are by site id."""

    supply: ContractMonth
    market: MarketMonth
    rates: RateTable
    arithmetic: Arithmetic
    forecasts: Mapping[int, Forecast]
    meters: Mapping[int, MeterData] = field(default_factory=dict)
    schedules: Mapping[int, PurchaseSchedule] = field(default_factory=dict)
    purchases: Sequence[Purchase] = ()
    export_caps: Mapping[int, Mapping[date, int]] = field(default_factory=dict)  # from each day
    find_market: Callable[[date], MarketMonth] = MarketMonth  # for `market_average_of`
    expects: Sequence[str] = ()  # names in `EXPECTATIONS`, for a month closed on estimates

    @cached_property
    def record(self) -> dict[str, Any]:
        """What a document keeps: enough to price the month again, whatever changes later."""
        deal = self.supply.deal
        others = (add_months(self.supply.month, offset) for offset in deal.terms.market_offsets)
        rare = {
            "other_markets": {str(month): self.find_market(month).row_ids for month in others},
            "changes": [[str(value) for value in change] for change in deal.changes],
            "expects": list(self.expects),
        }
        return {name: value for name, value in rare.items() if value} | {
            "since": deal.since.isoformat(),
            "pays_transmission": deal.pays_transmission,
            "pays_distribution": deal.pays_distribution,
            "parameters": {name: str(value) for name, value in deal.parameters.items()},
            "tariff_delays": [delay.as_json() for delay in deal.tariff_delays],
            "period": _period_as_json(self.supply.period),
            "arithmetic": [self.arithmetic.rounding, self.arithmetic.spreading],
            "rates": self.rates.version,
            "market_month": self.market.month.isoformat(),
            "market": self.market.row_ids,
            "purchases": [purchase.pk for purchase in self.purchases],
            "sites": [self._site_record(site) for site in self.supply.sites],
        }

    @cached_property
    def inputs(self) -> MonthInputs:
        sites = [
            _site_month(
                site,
                self.arithmetic,
                self.forecasts.get(site["id"]),
                self.meters.get(site["id"]),
                self.schedules.get(site["id"]),
            )
            for site in self.record["sites"]
        ]
        known = MonthInputs(
            deal=self.supply.deal,
            period=self.supply.period,
            sites=sites,
            market=self.market,
            rates=self.rates,
            purchases=_bought(self.purchases),
            arithmetic=self.arithmetic,
            find_market=self.find_market,
        )
        return _expect(known, self.expects)

    def _site_record(self, site: Site) -> dict[str, Any]:
        forecast, meter = self.forecasts.get(site.pk), self.meters.get(site.pk)
        schedule, period = self.schedules.get(site.pk), self.supply.period_of(site)
        caps = self.export_caps.get(site.pk, {})
        later = [
            [str(day), t.operator, t.voltage_class, t.distribution, t.is_storage, caps.get(day)]
            for day, t in (site.timeline.items() if site.earlier_terms else ())
            if period.start < day < period.end
        ]
        readings = meter.readings if meter else []
        rare = {"distribution": site.distribution, "later": later, "readings": readings}
        return {name: value for name, value in rare.items() if value} | {
            "id": site.pk,
            "eic": site.eic,
            "group": site.group,
            "network": [site.operator, site.voltage_class],
            "period": _period_as_json(period),
            "is_storage": site.is_storage,
            "export_cap_wh": caps.get(period.start),
            "forecast_version": forecast and forecast.version,
            "meter": meter and meter.pk,
            "schedule": schedule and schedule.pk,
        }


class RecordedInputs:
    """The very versions that some documents were priced from, read in bulk."""

    def __init__(self, documents: Sequence[Document]) -> None:
        sites = [site for document in documents for site in document.inputs["sites"]]
        forecasts = Forecast.objects.filter(
            site__in={site["id"] for site in sites}, month__in={d.month for d in documents}
        )
        self._forecasts = {(f.site_id, f.month, f.version): f for f in forecasts}
        self._meters = MeterData.objects.in_bulk({site["meter"] for site in sites})
        self._schedules = PurchaseSchedule.objects.in_bulk({site["schedule"] for site in sites})
        self._purchases = Purchase.objects.in_bulk(
            {pk for document in documents for pk in document.inputs["purchases"]}
        )
        self._rates = cache(lambda version: load_rates(version=version))
        keys = list({_market_key(document.inputs) for document in documents})
        markets = load_markets([(month, dict(rows)) for month, rows in keys])
        self._markets: dict[object, MarketMonth] = dict(zip(keys, markets, strict=True))

    def inputs_of(self, document: Document) -> MonthInputs:
        record = document.inputs
        arithmetic = Arithmetic(*record["arithmetic"])
        sites = [
            _site_month(
                site,
                arithmetic,
                self._forecasts.get((site["id"], document.month, site["forecast_version"])),
                self._meters.get(site["meter"]),
                self._schedules.get(site["schedule"]),
            )
            for site in record["sites"]
        ]
        known = MonthInputs(
            deal=AgreedTerms(
                terms=document.offer_version.terms,
                since=date.fromisoformat(record["since"]),
                pays_transmission=record["pays_transmission"],
                pays_distribution=record["pays_distribution"],
                parameters={name: Decimal(value) for name, value in record["parameters"].items()},
                tariff_delays=tuple(map(Delay.from_json, record["tariff_delays"])),
                changes=tuple(
                    AgreedValue(date.fromisoformat(since), eic, name, Decimal(value))
                    for since, eic, name, value in record.get("changes", ())
                ),
            ),
            period=_period_from_json(record["period"]),
            sites=sites,
            market=self._markets[_market_key(record)],
            rates=self._rates(record["rates"]),
            purchases=_bought([self._purchases[pk] for pk in record["purchases"]]),
            arithmetic=arithmetic,
            find_market=partial(self._find_market, record.get("other_markets", {})),
        )
        return _expect(known, record.get("expects", ()))

    def _find_market(self, recorded: Mapping[str, Mapping[str, int]], month: date) -> MarketMonth:
        """As recorded. A month that only another offer asks for is read as it stands today."""
        row_ids = recorded.get(str(month))
        key = (month, None if row_ids is None else tuple(row_ids.items()))
        if key not in self._markets:
            self._markets[key] = load_market(month, row_ids=row_ids)
        return self._markets[key]


def recorded_inputs(document: Document) -> MonthInputs:
    """Exactly what the document was priced from. It must have `inputs`."""
    return RecordedInputs([document]).inputs_of(document)


def _expect(month: MonthInputs, names: Sequence[str]) -> MonthInputs:
    for name in names:
        month = EXPECTATIONS[name](month)
    return month


def _market_key(record: Mapping[str, Any]) -> tuple[date, tuple[tuple[str, int], ...]]:
    return date.fromisoformat(record["market_month"]), tuple(record["market"].items())


def _site_month(
    site: Mapping[str, Any],
    arithmetic: Arithmetic,
    forecast: Forecast | None,
    meter: MeterData | None,
    schedule: PurchaseSchedule | None,
) -> SiteMonth:
    period = _period_from_json(site["period"])
    return SiteMonth(
        eic=site["eic"],
        group=site["group"],
        network=Network(*site["network"]),
        period=period,
        imports=_series(meter.imports) if meter else None,
        exports=_series(meter.exports) if meter else None,
        total_wh=meter.total_wh if meter else None,
        plan=forecast.as_plan(period, arithmetic) if forecast else None,
        schedule=_series(schedule.volumes) if schedule else None,
        is_storage=site["is_storage"],
        export_cap_wh=site["export_cap_wh"],
        distribution=site.get("distribution", ""),
        later=tuple(
            Connection(date.fromisoformat(since), Network(operator, voltage_class), *rest)
            for since, operator, voltage_class, *rest in site.get("later", ())
        ),
    )


def _bought(purchases: Sequence[Purchase]) -> list[Bought]:
    return [Bought(unpack(purchase.volumes), unpack(purchase.prices)) for purchase in purchases]


def _series(stored: bytes | memoryview | None) -> Series | None:
    return None if stored is None else unpack(stored)


def _period_as_json(period: Period) -> list[str]:
    return [period.start.isoformat(), period.end.isoformat()]


def _period_from_json(stored: Sequence[str]) -> Period:
    return Period(*map(date.fromisoformat, stored))
