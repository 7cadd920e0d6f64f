"""Staff change a site's terms from a day, or correct what was always wrong."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.changes import save_billing_input
from contracts.models import ContractChange, Site, Subscription, User
from contracts.models.sites import SiteTerms
from contracts.site_terms import change_site_terms, correct_site_terms
from core.formats import format_date, format_number
from core.hours import month_of
from lifecycle.changing.records import locked_agreement, settle

LABELS = ("Оператор", "Клас напруги", "Потужність, кВт", "Група", "Зберігання енергії", "Розподіл")


def describe_terms(terms: SiteTerms) -> list[str]:
    """In the order of `LABELS`."""
    way = Subscription.PaidThrough(terms.distribution).label if terms.distribution else ""
    return [
        *(terms.operator, terms.voltage_class, format_number(terms.power_kw)),
        *(Site.Group(terms.group).label, "так" if terms.is_storage else "ні"),
        way or "як за договором",
    ]


@transaction.atomic
def set_site_terms(
    site: Site, values: Mapping[str, Any], *, since: date | None, user: User, today: date
) -> Site:
    """`values` are the fields of `SiteTerms` that change. With no `since`, it was always so."""
    agreement = locked_agreement(site.contract_id)
    site = next(each for each in agreement.sites if each.pk == site.pk)
    first_day = max(since or date.min, site.start_date or date.min, site.contract.start_date)
    before, old = site.timeline, site.terms_on(since or date.max)
    if since:
        change_site_terms(site, old._replace(**values), since=since)
    else:
        correct_site_terms(site, values)
    if site.timeline == before:
        raise ValidationError("Об’єкт уже має саме такі умови.", code="unchanged")
    later = (each.start_date for each in agreement.subscriptions if each.start_date > first_day)
    for day in (first_day, *later):
        offer, own = agreement.version(month_of(day)).terms, site.terms_on(day)
        refusal = f"Пропозиція «{offer.title}» цього не дозволяє."
        if own.group not in offer.eligibility.groups:
            raise ValidationError({"group": refusal})
        if values.get("distribution") and own.distribution not in offer.network.distribution:
            raise ValidationError({"distribution": refusal})
    save_billing_input(site)
    pairs = zip(LABELS, describe_terms(old), describe_terms(old._replace(**values)), strict=True)
    edits = "; ".join(f"{label}: {was} → {now}" for label, was, now in pairs if was != now)
    when = f"з {format_date(first_day)}" if since else "виправлено від початку постачання"
    change = ContractChange(
        contract=site.contract,
        kind=ContractChange.Kind.SITE_TERMS,
        summary=f"Об’єкт {site.eic}, {when}. {edits}".strip(" .") + ".",
        site=site,
        effective_date=first_day,
        created_date=today,
        created_by=user,
        is_by_staff=True,
    )
    settle(change, ContractChange.Status.CONFIRMED, today=today, user=user)
    return site
