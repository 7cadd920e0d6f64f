"""A contract's closed months under every offer."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from billing.documents.pricing_inputs import RecordedInputs
from billing.models import Document
from contracts.models import Consumer, Contract
from contracts.rules import Rules, load_rules
from contracts.supply import LoadedContract, load_agreement
from core.hours import month_of
from market.queries import load_markets, load_rates
from offers.eligibility import Applicant, SiteFacts
from offers.models import OfferVersion
from offers.pricing.comparison import Assumptions, Comparison, Sample, compare

MONTHS = 12
Kind = Document.Kind


def compare_for_contract(
    contract: Contract, offers: Sequence[OfferVersion], *, error_percent: int, today: date
) -> Comparison:
    rules = load_rules()
    agreement = load_agreement(contract, rules)
    assumed = Assumptions(
        today=today,
        timetable=rules.timetable,
        close_day=rules.settings.close_day,
        applicant=_applicant(agreement, today),
        tax_status=contract.consumer.tax_status,
        error_percent=error_percent,
        present=agreement.deal(month_of(today)) if agreement.subscriptions else None,
    )
    return compare([offer.terms for offer in offers], _samples(contract, rules), assumed)


def _applicant(agreement: LoadedContract, today: date) -> Applicant:
    consumer = agreement.contract.consumer
    return Applicant(
        sites=[
            SiteFacts(group=site.group, region=site.region, power_kw=site.power_kw)
            for site in agreement.sites
            if (site.end_date or today) >= today
        ],
        is_protected=consumer.is_protected,
        is_household=consumer.tax_status == Consumer.TaxStatus.INDIVIDUAL,
    )


def _samples(contract: Contract, rules: Rules) -> list[Sample]:
    """Each month as it was last corrected."""
    documents = contract.documents.defer("lines", "parties").select_related("offer_version")
    acts = {a.month: a for a in documents.filter(kind=Kind.ACT).order_by("-month")[:MONTHS]}
    later = documents.filter(month__in=acts, kind__in=(Kind.ADJUSTMENT, Kind.PURCHASE))
    latest = acts | {document.month: document for document in later.order_by("pk")}
    supplied = [document for _, document in sorted(latest.items()) if document.inputs]
    archive, rates = RecordedInputs(supplied), load_rates()
    markets = load_markets([(document.month, None) for document in supplied])
    samples = []
    for document, market in zip(supplied, markets, strict=True):
        act, billed = acts[document.month], archive.inputs_of(document)
        samples.append(
            Sample(
                inputs=replace(billed, market=market, rates=rates),
                billed=billed,
                tax_date=rules.tax_date(month=act.month, issued_date=act.dated),
                vat_percent=act.vat_percent,
            )
        )
    return samples
