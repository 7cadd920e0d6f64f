from dataclasses import dataclass
from datetime import date

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils import timezone

from billing.documents.limits import read_limits
from contracts.models import Contract, Subscription
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from core.hours import month_of
from lifecycle.amending.sheet import download_amendment
from lifecycle.amending.wording import word_clauses
from lifecycle.changing.new_terms import coming_terms
from lifecycle.joining.contract_pdf import contract_download
from offers.pricing.disclosure import disclose_formula
from offers.pricing.explanation import definitions_behind, in_words
from offers.terms import Price, Terms
from portal.cabinet.guard import CabinetRequest, contract_page


@dataclass(frozen=True)
class PriceInWords:
    title: str
    components: list[tuple[str, str]]  # a label and its formula
    steps: list[tuple[str, str]]


@contract_page()
def contract_details(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    if request.GET.get("format") == "pdf":
        return contract_download(contract)
    today, agreement = timezone.localdate(), load_agreement(contract, load_rules())
    sites = [site.as_of(today) for site in agreement.sites]
    context = {"contract": contract, "today": today, "sites": sites}
    if agreement.subscriptions:
        context |= _offer(
            agreement, max(min(today, contract.end_date or today), contract.start_date)
        )
        context["limits"] = read_limits([agreement], today=today).get(contract.pk)
        context["amendments"] = [
            (each, word_clauses(agreement, each)) for each in reversed(agreement.amendments)
        ]
        context["new_terms"] = coming_terms(agreement, today=today)
        context["is_running"] = today <= (contract.end_date or today)
        context["may_remove_site"] = sum(not site.end_date for site in agreement.sites) > 1
    return render(request, "cabinet/contract.html", context)


@contract_page()
def amendment_pdf(
    request: CabinetRequest, contract: Contract, amendment_id: int
) -> HttpResponseBase:
    signed = contract.amendments.filter(withdrawn_date=None).exclude(number="")
    return download_amendment(get_object_or_404(signed, pk=amendment_id))


def _offer(agreement: LoadedContract, day: date) -> dict[str, object]:
    deal, subscription = agreement.deal(month_of(day)), agreement.subscription(month_of(day))
    agreed = deal.parameters_on(day)
    terms, last_day = deal.terms, agreement.contract.end_date or date.max
    prices = {
        "Ціна в акті": terms.act.price,
        "Ціна для передоплати": terms.advance.price if terms.advance else None,
        "Ціна відпущеної в мережу енергії": terms.net_billing.price if terms.net_billing else None,
    }
    return {
        "deal": deal,
        "subscription": subscription,
        "coming": [
            each
            for each in agreement.subscriptions
            if subscription.start_date < each.start_date <= last_day
        ],
        "parameters": [
            (parameter, agreed.get(name, parameter.value), name in agreed)
            for name, parameter in terms.shown_parameters.items()
        ],
        "prices": [
            _in_words(title, price, terms, subscription) for title, price in prices.items() if price
        ],
    }


def _in_words(title: str, price: Price, terms: Terms, subscription: Subscription) -> PriceInWords:
    """A network service that is paid to its operator is no part of the price."""
    paid_elsewhere = {
        service
        for service in ("transmission", "distribution")
        if getattr(subscription, service) == Subscription.PaidThrough.DIRECT
    }
    shown = disclose_formula(terms, price).values()
    parts = [part for part in shown if part.formula not in paid_elsewhere]
    steps = definitions_behind(terms, [part.formula for part in parts])
    return PriceInWords(
        title=title,
        components=[(part.label, in_words(terms, part.formula)) for part in parts],
        steps=[(step.label, in_words(terms, step.formula)) for step in steps],
    )


urlpatterns = [
    path("contract/", contract_details, name="contract"),
    path("contract/amendments/<int:amendment_id>.pdf", amendment_pdf, name="amendment_pdf"),
]
