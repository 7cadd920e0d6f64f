from copy import copy
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from django.db import models
from django.db.models import Q

from contracts.models.agreements import (
    WIDENED,
    Contract,
    Subscription,
    ends_after_start,
    supplied_once,
)
from core.hours import Period
from market.rates import Network


class SiteTerms(NamedTuple):
    """The fields of a site that may change from a day."""

    operator: str
    voltage_class: str
    power_kw: Decimal
    group: str
    is_storage: bool
    distribution: str


Timeline = dict[date, SiteTerms]  # by first day, oldest first; the first is `date.min`


class Site(models.Model):
    """A metering point under one contract. Its EIC may pass to another once supply ends.

    Its own columns hold the latest terms. Whatever concerns a day or a month reads `as_of`.
    """

    class Group(models.TextChoices):
        A = "a", "«а» (погодинний облік)"
        B = "b", "«б» (місячний облік)"

    contract = models.ForeignKey(Contract, models.PROTECT, "sites", verbose_name="договір")
    eic = models.CharField("EIC-код", max_length=16, db_index=True)
    name = models.CharField("назва", max_length=255, blank=True)
    branch = models.CharField("філія", max_length=100, blank=True)
    address = models.CharField("адреса", max_length=255)
    region = models.CharField("область", max_length=100)
    group = models.CharField("група", max_length=1, choices=Group)
    operator = models.CharField("оператор системи розподілу", max_length=100)
    voltage_class = models.CharField("клас напруги", max_length=10)
    power_kw = models.DecimalField("договірна потужність, кВт", max_digits=12, decimal_places=3)
    expected_wh = models.PositiveBigIntegerField("очікуваний обсяг на місяць, Вт·год")
    is_storage = models.BooleanField("установка зберігання енергії", default=False)
    distribution = models.CharField(
        "оплата розподілу",
        max_length=10,
        choices=Subscription.PaidThrough,
        blank=True,
        help_text="Порожньо — як за договором.",
    )
    # Oldest first. Each is `SiteTerms` with the day on which the next terms began.
    earlier_terms = models.JSONField("попередні умови", default=list, editable=False)
    start_date = models.DateField("перший день, якщо не з початку договору", null=True, blank=True)
    end_date = models.DateField("останній день, якщо не до кінця договору", null=True, blank=True)

    _timeline: Timeline | None = None  # of a copy made by `as_of`

    class Meta:
        verbose_name = "об’єкт"
        verbose_name_plural = "об’єкти"
        constraints = (
            # A site that is removed and later added back has a row for each stretch.
            models.UniqueConstraint(
                fields=["contract", "eic"], condition=Q(end_date=None), name="one_open_site_per_eic"
            ),
            ends_after_start("site"),
        )
        triggers = (
            supplied_once("supplied_once", "site"),
            supplied_once(
                "stays_supplied_once",
                "site",
                updated=f"{WIDENED} OR NEW.eic <> OLD.eic OR NEW.contract_id <> OLD.contract_id",
            ),
        )

    def __str__(self) -> str:
        return f"{self.eic}, {self.title}"

    @property
    def title(self) -> str:
        return f"{self.name}, {self.address}" if self.name else self.address

    @property
    def network(self) -> Network:
        return Network(self.operator, self.voltage_class)

    def supplied_in(self, contract_period: Period) -> Period:
        return contract_period.clip(self.start_date, self.end_date)

    @property
    def terms(self) -> SiteTerms:
        return SiteTerms(*(getattr(self, name) for name in SiteTerms._fields))

    @property
    def timeline(self) -> Timeline:
        if self._timeline:
            return self._timeline
        found, since = {}, date.min
        for stored in self.earlier_terms:
            terms = SiteTerms(*(stored[name] for name in SiteTerms._fields))
            found[since] = terms._replace(power_kw=Decimal(terms.power_kw))
            since = date.fromisoformat(stored["replaced"])
        return found | {since: self.terms}

    def set_timeline(self, timeline: Timeline) -> None:
        """A change that changes nothing is dropped."""
        (_, current), *later = sorted(timeline.items())
        self.earlier_terms = []
        for day, terms in later:
            if terms != current:
                stored = {"power_kw": f"{current.power_kw:.3f}", "replaced": day.isoformat()}
                self.earlier_terms.append(current._asdict() | stored)
                current = terms
        vars(self).update(current._asdict())

    def terms_on(self, day: date) -> SiteTerms:
        return next(terms for since, terms in reversed(self.timeline.items()) if since <= day)

    def as_of(self, day: date) -> Self:
        """The site with that day's terms in its columns. It is for reading, never for saving."""
        if not self.earlier_terms:
            return self
        timeline, then = self.timeline, copy(self)
        vars(then).update(self.terms_on(day)._asdict(), _timeline=timeline)
        return then
