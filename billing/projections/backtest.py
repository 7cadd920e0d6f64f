"""A draft offer tried on months that were really billed. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.documents.pricing_inputs import RecordedInputs
from billing.models import Document
from billing.models.kinds import PRICED_KINDS
from contracts.models import Contract
from core.exact import ZERO
from core.hours import add_months
from core.series import MissingDataError
from offers.language.evaluation import NoValueError
from offers.models import Offer
from offers.pricing.inputs import AgreedTerms, MonthInputs
from offers.pricing.month import price_month
from offers.terms import PaidThrough, Terms

CONTRACTS = 20
MONTHS = 6
SITE_MONTHS = 600
ABSURD_AMOUNT = 10**12


@dataclass(frozen=True, kw_only=True)
class Change:
    """Acts less purchases of export, without VAT."""

    volume_wh: int
    was: Decimal
    would_be: Decimal

    @property
    def difference(self) -> Decimal:
        return self.would_be - self.was

    @property
    def percent(self) -> Decimal | None:
        return round(self.difference * 100 / abs(self.was), 1) if self.was else None


@dataclass(frozen=True)
class TriedMonth:
    contract: Contract
    month: date
    change: Change | None = None
    problem: str = ""


@dataclass(frozen=True)
class Backtest:
    months: Sequence[TriedMonth]

    @property
    def priced(self) -> list[TriedMonth]:
        return [month for month in self.months if month.change]

    @property
    def unpriced(self) -> list[TriedMonth]:
        return [month for month in self.months if not month.change]

    @property
    def total(self) -> Change:
        changes = [month.change for month in self.months if month.change]
        return Change(
            volume_wh=sum(change.volume_wh for change in changes),
            was=sum((change.was for change in changes), ZERO),
            would_be=sum((change.would_be for change in changes), ZERO),
        )


def try_terms(terms: Terms, *, billed_under: Offer | None) -> Backtest:
    documents = _sample(billed_under)
    archive = RecordedInputs(documents)
    return Backtest([_try(terms, document, archive.inputs_of(document)) for document in documents])


def _sample(offer: Offer | None) -> list[Document]:
    """The latest months of the contracts billed last, each month as it was last corrected."""
    acts = Document.objects.filter(kind=Document.Kind.ACT)
    acts = acts.filter(offer_version__offer=offer) if offer else acts
    newest = acts.order_by("-pk").values_list("contract_id", "month")[: CONTRACTS * MONTHS]
    if not newest:
        return []
    contracts = list(dict.fromkeys(contract for contract, _ in newest))[:CONTRACTS]
    since = add_months(max(month for _, month in newest), 1 - MONTHS)
    chosen = acts.filter(contract__in=contracts, month__gte=since)
    billed = set(chosen.values_list("contract_id", "month"))
    documents = Document.objects.filter(
        kind__in=PRICED_KINDS, contract__in=contracts, month__gte=since
    )
    documents = documents.select_related("offer_version", "contract__consumer").order_by("pk")
    latest = {(d.contract_id, d.month): d for d in documents.defer("lines", "parties")}
    sample, room = [], SITE_MONTHS
    for key, document in sorted(latest.items()):
        if key in billed and document.inputs and room > 0:
            sample.append(document)
            room -= len(document.inputs["sites"])
    return sample


def _try(terms: Terms, document: Document, billed: MonthInputs) -> TriedMonth:
    tried = TriedMonth(document.contract, document.month)
    if terms.net_billing and any(site.group == "b" for site in billed.sites):
        return replace(tried, problem="Для сальдування потрібен погодинний облік")
    try:
        was = price_month(billed)
        now = price_month(replace(billed, deal=_under(terms, billed.deal)))
    except (MissingDataError, NoValueError) as gap:
        return replace(tried, problem=str(gap))
    except ArithmeticError:
        now = None
    if now is None or max(abs(now.act.net), abs(now.purchase.net)) >= ABSURD_AMOUNT:
        return replace(tried, problem="Формули дають неправдоподібно велику суму")
    change = Change(
        volume_wh=now.act.volume_wh,
        was=was.act.net - was.purchase.net,
        would_be=now.act.net - now.purchase.net,
    )
    return replace(tried, change=change)


def _under(terms: Terms, deal: AgreedTerms) -> AgreedTerms:
    """The contract keeps its agreed prices and its way to pay tariffs where the terms allow."""
    is_same_offer = deal.terms.code == terms.code
    negotiable = {name for name, it in terms.parameters.items() if it.negotiable and is_same_offer}
    return replace(
        deal,
        terms=terms,
        parameters={name: value for name, value in deal.parameters.items() if name in negotiable},
        changes=tuple(each for each in deal.changes if each.name in negotiable),
        pays_transmission=_pays(terms.network.transmission, so_far=deal.pays_transmission),
        pays_distribution=_pays(terms.network.distribution, so_far=deal.pays_distribution),
    )


def _pays(ways: Sequence[PaidThrough], *, so_far: bool) -> bool:
    return "supplier" in ways and (so_far or "direct" not in ways)
