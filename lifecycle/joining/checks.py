"""Whether an application may be accepted: by what it declares, and by our own books."""

from collections.abc import Sequence
from datetime import date

from django.db.models import Q

from contracts.access import Action, may
from contracts.models import Application, ApplicationSite, Consumer, Membership, Site
from core.hours import DAY, Period
from offers.eligibility import Applicant, SiteFacts, unmet_conditions

_DEBTS: dict[str, set[str]] = {
    Application.Debt.CURRENT: {"unrestructured_elsewhere"},
    Application.Debt.OVERDUE: {"unrestructured_elsewhere", "overdue_elsewhere"},
}


def describe_applicant(
    application: Application, sites: Sequence[ApplicationSite], *, owes_us: bool = False
) -> Applicant:
    debts = _DEBTS.get(application.debt_elsewhere, set()) | ({"ours"} if owes_us else set())
    return Applicant(
        sites=[_facts(site) for site in sites],
        uses_sites_lawfully=application.uses_sites_lawfully,
        has_distribution_contract=application.has_distribution_contract,
        is_on_occupied_territory=application.is_on_occupied_territory,
        is_household=application.is_household,
        is_protected=application.is_protected,
        has_universal_service=application.has_universal_service,
        is_supply_suspended=application.is_supply_suspended,
        activity=application.activity,
        debts=frozenset(debts),
    )


def _facts(site: ApplicationSite) -> SiteFacts:
    return SiteFacts(
        group=site.group,
        region=site.region,
        power_kw=site.power_kw,
        generation_kw=site.generation_kw,
        meters_export=site.meters_export,
    )


def is_by_owner(application: Application) -> bool:
    """Whether a present owner of the company that it names filled it in, signed in."""
    member = Membership.objects.filter(
        user=application.submitted_by_id, user__is_active=True, consumer__edrpou=application.edrpou
    )
    return may(member.first(), Action.CHANGE_CONTRACT)


def is_unproven(application: Application) -> bool:
    """It names a company that we already serve, and anybody could have typed that code."""
    is_known = Consumer.objects.filter(edrpou=application.edrpou).exists()
    return is_known and not is_by_owner(application)


def clashes(site: ApplicationSite, since: date) -> list[str]:
    """The contracts under which we supply this EIC on that day or later."""
    others = Site.objects.filter(eic=site.eic).filter(~Q(applicationsite=site.pk or 0))
    return [
        f"Об’єкт {site.eic} уже постачаємо за договором № {other.contract.number}."
        for other in others.select_related("contract")
        if other.supplied_in(
            Period(since, date.max - DAY).clip(other.contract.start_date, other.contract.end_date)
        )
    ]


def obstacles(application: Application, *, owes_us: bool) -> list[str]:
    """What bars acceptance. It tells of our books, so it is for staff alone."""
    sites = list(application.sites.all())
    unmet = unmet_conditions(
        application.terms, describe_applicant(application, sites, owes_us=owes_us)
    )
    found = [f"Не виконано умову «{text}»." for text in unmet]
    # Until it is registered, such a site may yet leave its present contract.
    if application.start_date and application.terms.contract.starts != "on_registration":
        found += [text for site in sites for text in clashes(site, application.start_date)]
    return found


def is_accepted_by_silence(application: Application, *, owes_us: bool, day: date) -> bool:
    if application.silence_date is None or day <= application.silence_date:
        return False
    return not (is_unproven(application) or obstacles(application, owes_us=owes_us))
