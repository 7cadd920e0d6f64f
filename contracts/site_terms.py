"""Changing a site's terms, and checking its days. Nothing here saves the site."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError

from contracts.importers.sites import supplied_days
from contracts.models import Site
from contracts.models.sites import SiteTerms
from core.formats import format_date
from core.hours import last_day_of, month_of


def change_site_terms(site: Site, terms: SiteTerms, *, since: date) -> None:
    """They hold until the site's next change. Earlier days stay as they were."""
    last_day = min(site.end_date or date.max, site.contract.end_date or date.max)
    if since > last_day:
        message = f"Останній день постачання об’єкта — {format_date(last_day)}."
        raise ValidationError({"since": message})
    first_day = max(site.start_date or date.min, site.contract.start_date)
    timeline = dict(
        sorted((site.timeline | {since if since > first_day else date.min: terms}).items())
    )
    for (_, before), (day, after) in pairwise(timeline.items()):
        if before.group != after.group and day.day != 1:
            # A month has one row of meter data and one kind of forecast.
            message = f"Група обліку змінилася б {format_date(day)}, а можна лише з першого числа."
            raise ValidationError({"since": message})
    site.set_timeline(timeline)


def correct_site_terms(site: Site, values: Mapping[str, Any]) -> None:
    """It was always so: the values replace those of every day, and billed months are repriced."""
    site.set_timeline({day: terms._replace(**values) for day, terms in site.timeline.items()})


def check_supplied_once(site: Site) -> None:
    days = supplied_days(site)
    for other in Site.objects.filter(eic=site.eic).exclude(pk=site.pk).select_related("contract"):
        start, end = days.start, days.last_day
        if days and other.contract_id == site.contract_id:  # A contract's month has one row for it.
            start, end = month_of(start), last_day_of(min(end, date(2099, 12, 31)))
        if supplied_days(other).clip(start, end):
            raise ValidationError(
                f"У ці самі дні або місяць об’єкт {site.eic} постачається"
                f" за договором № {other.contract.number}."
            )
