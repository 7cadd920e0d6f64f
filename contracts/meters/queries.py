"""Readings as people look them up, and their months beside the operator's figures."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from contracts.meters.dials import Span, sum_spans
from contracts.meters.logbook import Logbook
from contracts.models import Meter, MeterData, MeterReading, Site


@dataclass(frozen=True)
class ReadMonth:
    month: date
    spans: list[Span]
    operator_wh: int | None  # or an accepted meter report's: what is billed in place of readings

    @property
    def readings_wh(self) -> int:
        return sum_spans(self.spans)

    @property
    def difference_wh(self) -> int | None:
        return None if self.operator_wh is None else self.operator_wh - self.readings_wh


def keep_readable(sites: QuerySet[Site]) -> QuerySet[Site]:
    has_meter = Exists(Meter.objects.filter(site=OuterRef("pk")))
    was_monthly = Q(earlier_terms__contains=[{"group": Site.Group.B}])
    return sites.filter(Q(group=Site.Group.B) | was_monthly | has_meter)


def list_readings(sites: QuerySet[Site]) -> QuerySet[MeterReading]:
    readings = MeterReading.objects.filter(meter__site__in=sites)
    return readings.select_related("meter__site").order_by("-date", "-pk")


def compare_months(logbook: Logbook, site: Site) -> list[ReadMonth]:
    """Newest first."""
    given = MeterData.objects.filter(site=site, is_current=True, readings=[])
    totals = dict(given.values_list("month", "total_wh"))
    measured = reversed(logbook.measure_months(site).items())
    return [ReadMonth(month, spans, totals.get(month)) for month, spans in measured]
