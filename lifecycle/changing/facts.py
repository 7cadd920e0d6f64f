"""What a running contract already tells of its consumer, for an offer's conditions."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError

from contracts.models import Site
from offers.eligibility import Applicant, SiteFacts, unmet_conditions
from offers.terms import Terms


def site_facts(sites: Iterable[Site]) -> list[SiteFacts]:
    return [SiteFacts(group=s.group, region=s.region, power_kw=s.power_kw) for s in sites]


def require_eligible(terms: Terms, applicant: Applicant) -> None:
    if unmet := unmet_conditions(terms, applicant):
        message = f"Не виконано умови пропозиції «{terms.title}»: {'; '.join(unmet)}."
        raise ValidationError(message, code="not_eligible")
