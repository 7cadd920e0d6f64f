"""Tells consumers that their term is running out, and then that it was renewed."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date

from django.db.models import Exists, OuterRef, Subquery

from contracts.models import Contract, Subscription
from contracts.term import Term, term_on
from core.hours import DAY, month_of
from lifecycle.ending import wording
from notices.events import Draft
from notices.models import Notice
from notices.outbox import enqueue
from offers.catalogue import Catalogue

TIME_TO_DECIDE = DAY * 30  # before the last day for notice
NEWS_FOR = DAY * 7  # a run that comes later says nothing of the renewal

Wording = Callable[[Contract, Term], Draft]


def announce_terms(day: date) -> None:
    """Contracts that share an offer and a first day share a term, so they are taken together."""
    taken = Subscription.objects.filter(contract=OuterRef("pk"), start_date__lte=day)
    running = Contract.objects.filter(end_date=None, start_date__lte=day).annotate(
        offer=Subquery(taken.order_by("-start_date").values("offer")[:1])
    )
    rules = {v.offer_id: v.terms.contract for v in Catalogue().versions(month_of(day))}
    starts: dict[tuple[str, Wording, int, Term, date], list[date]] = defaultdict(list)
    cohorts = running.filter(offer__in=list(rules)).values_list("offer", "start_date").distinct()
    for offer, start in cohorts:
        if (term := term_on(day, start_date=start, rules=rules[offer])) is None:
            continue
        if (since := term.notice_by - TIME_TO_DECIDE) <= day <= term.notice_by:
            starts[wording.TERM_ENDS.name, wording.term_draft, offer, term, since].append(start)
        elif term != term_on(day - NEWS_FOR, start_date=start, rules=rules[offer]):
            since = day - NEWS_FOR
            starts[wording.RENEWED.name, wording.renewal_draft, offer, term, since].append(start)
    for (event, draft, offer, term, since), days in starts.items():
        told = Notice.objects.filter(contract=OuterRef("pk"), event=event, created_date__gte=since)
        untold = running.filter(~Exists(told), offer=offer, start_date__in=days)
        enqueue([draft(each, term) for each in untold.select_related("consumer")], day=day)
