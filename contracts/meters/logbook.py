"""Some sites' meters and readings in memory. Every change to them goes through here."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Self

from django.core.exceptions import ValidationError

from contracts.changes import mark_for_rebilling
from contracts.importers.sites import supplied_days
from contracts.meters.checks import find_doubt
from contracts.meters.dials import NEAR_DAYS, Dial, Span, measure_period, sum_spans
from contracts.models import Meter, MeterData, MeterReading, Site
from core.bulk import Ids, insert_all
from core.database import lock
from core.formats import format_date, format_number
from core.hours import DAY, Period, month_of, months_between
from market.operations import store_months

Status = MeterReading.Status


def is_read_on(site: Site, day: date) -> bool:
    """Whether that day's reading can open, close or lie in a group-b month of the site's supply."""
    around = Period(day - DAY * (NEAR_DAYS + 1), day + DAY * (NEAR_DAYS + 1))
    supplied = supplied_days(site).clip(around.start, around.last_day)
    return any(site.terms_on(each).group == Site.Group.B for each in supplied.days())


class Logbook:
    def __init__(self, sites: Iterable[Site]) -> None:
        self.sites = {site.pk: site for site in sites}
        self.dials: dict[int, dict[str, Dial]] = defaultdict(dict)  # by site id and number
        self.waiting: dict[tuple[int, str, date], MeterReading] = {}
        self._new: list[MeterReading] = []
        self._replaced: list[int] = []
        self._named: set[tuple[int, str, str]] = set()  # a file must not contradict itself
        meters = Meter.objects.filter(site__in=Ids(self.sites)).order_by("pk").in_bulk()
        for meter in meters.values():
            meter.site = self.sites[meter.site_id]
            self.dials[meter.site_id][meter.number] = Dial(meter)
        standing = MeterReading.objects.filter(status__in=MeterReading.STANDING)
        for reading in standing.filter(meter__in=Ids(meters)).order_by("date"):
            reading.meter = meters[reading.meter_id]
            if reading.status == Status.ACCEPTED:
                self.dial_of(reading).readings.append(reading)
            else:
                self.waiting[_key(reading)] = reading

    @classmethod
    def open(cls, sites: Iterable[Site]) -> Self:
        """For a change, in a transaction. The operator's figures wait for the same lock."""
        lock(MeterData._meta.db_table)
        return cls(sites)

    def dial_of(self, reading: MeterReading) -> Dial:
        return self.dials[reading.meter.site_id][reading.meter.number]

    def list_installed(self, site: Site) -> list[Dial]:
        return [dial for dial in self.dials[site.pk].values() if dial.is_installed]

    def find_dial(
        self, site: Site, number: str, multiplier: Decimal | None, digits: int | None
    ) -> Dial:
        """An unknown number is a new meter. One that has readings keeps its multiplier."""
        dial = self.dials[site.pk].setdefault(number, Dial(Meter(site=site, number=number)))
        meter = dial.meter
        for name, given in (("multiplier", multiplier), ("digits", digits)):
            stored = getattr(meter, name)
            was_named = (site.pk, number, name) in self._named
            if given is not None:
                self._named.add((site.pk, number, name))
            if given is None or given == stored:
                continue
            if stored is not None and (dial.readings or was_named):
                message = (
                    f"Для лічильника № {number} вже вказано {format_number(stored)}. Помилку"
                    " виправляє постачальник на сторінці лічильника."
                )
                raise ValidationError({name: ValidationError(message, code="conflict")})
            if name == "digits" and any(each.value >= 10**given for each in dial.readings):
                raise ValidationError({name: "У попередніх показах цифр більше."})
            setattr(meter, name, given)
            if meter.pk:
                meter.save()
        return dial

    def find_accepted(self, reading: MeterReading) -> MeterReading | None:
        """The one that stands for the same meter and day."""
        return next((r for r in self.dial_of(reading).readings if r.date == reading.date), None)

    def doubt(self, reading: MeterReading) -> str:
        is_alone = len(self.list_installed(reading.meter.site)) <= 1
        return find_doubt(self.dial_of(reading), reading, is_alone=is_alone)

    def put(self, reading: MeterReading) -> None:
        """It replaces that day's reading; one that must wait replaces only another that waits."""
        outdated = [self.waiting.pop(_key(reading), None)]
        if reading.status == Status.ACCEPTED:
            dial = self.dial_of(reading)
            outdated.append(self.find_accepted(reading))
            others = [each for each in dial.readings if each.date != reading.date]
            dial.readings = sorted([*others, reading], key=lambda each: each.date)
        self._replaced += [each.pk for each in outdated if each and each.pk != reading.pk]
        if reading.pk is None:
            self._new.append(reading)

    def measure_months(self, site: Site) -> dict[date, list[Span]]:
        """The group-b months that the readings account for, oldest first."""
        dials = self.dials[site.pk].values()
        if not (days := [reading.date for dial in dials for reading in dial.readings]):
            return {}
        supplied = supplied_days(site)
        found = {}
        for month in months_between(month_of(min(days)), month_of(max(days))):
            period = supplied.clip(month, Period.of_month(month).last_day)
            if period and site.terms_on(period.start).group == Site.Group.B:
                found[month] = measure_period(dials, period)
        return {month: spans for month, spans in found.items() if spans}

    def save(self) -> None:
        """Stores the readings, and each month's volume unless a figure has come from elsewhere."""
        MeterReading.objects.filter(pk__in=self._replaced).update(status=Status.REPLACED)
        meters = [dial.meter for dials in self.dials.values() for dial in dials.values()]
        insert_all([meter for meter in meters if meter.pk is None])
        insert_all(self._new)
        measured = {
            (site.pk, month): spans
            for site in self.sites.values()
            for month, spans in self.measure_months(site).items()
        }
        current = MeterData.objects.filter(site__in=Ids(self.sites), is_current=True)
        totals = current.exclude(total_wh=None).values_list("pk", "site", "month", "readings")
        for pk, site_id, month, spans in totals:
            if not spans or spans == measured.get((site_id, month)):
                measured.pop((site_id, month), None)
            elif (site_id, month) not in measured:  # It has lost a reading that it rested on.
                MeterData.objects.filter(pk=pk).update(is_current=False)
                mark_for_rebilling(self.sites[site_id].contract_id, first=month, last=month)
        store_months(
            [
                MeterData(site=self.sites[pk], month=month, total_wh=sum_spans(s), readings=s)
                for (pk, month), s in measured.items()
            ]
        )


def check_day(site: Site, day: date, *, today: date) -> None:
    if day > today:
        raise ValidationError(f"{format_date(day)} ще не настало.", code="future")
    if not is_read_on(site, day):
        message = f"На {format_date(day)} об’єкт {site.eic} не має постачання за групою «б»."
        raise ValidationError(message, code="not_supplied")


def _key(reading: MeterReading) -> tuple[int, str, date]:
    return reading.meter.site_id, reading.meter.number, reading.date
