"""Numbers a company's changes after they have committed, when somebody asks for them.

An id taken by the writer would commit out of order, and a reader who had passed it would never
see it. So writers, the nightly close among them, record nothing. A reader takes the company's
lock, compares each row's state with its last event, and adds events for the differences.
"""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import (
    Case,
    DateField,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.expressions import Combinable
from django.db.models.functions import Cast, Coalesce, Concat, Greatest, Now, TruncDate

from billing.models import Allocation, Demand, Document, Fund, Remark
from billing.queries import UNPAID
from contracts.models import Contract, Forecast, MeterData, MeterReport, Outage, Site
from core.bulk import insert_all
from core.database import lock
from notices.models import Notice
from portal.events.models import Event

Kind = Event.Kind


@dataclass(frozen=True)
class Source:
    """Rows to watch. `day` is when the state came about, as nearly as the row tells."""

    rows: QuerySet
    day: Combinable
    state: Combinable
    contract: str = "contract"
    row_id: str = "pk"
    object_id: str = "pk"
    month: str = ""


def _as_text(value: Combinable | str) -> Coalesce:
    return Coalesce(Cast(value, TextField()), Value(""), output_field=TextField())


def _describe_ending(name: str, state: str, otherwise: str) -> Combinable:
    return Case(When(**{name: None}, then=Value(otherwise)), default=Value(state))


_TERM = Concat(_as_text("start_date"), Value("/"), _as_text("end_date"), output_field=TextField())
_TERM_DAY = Case(When(end_date=None, then=Value(date.min)), default=TruncDate(Now()))
_LAST_COVER = Allocation.objects.filter(demand=OuterRef("pk")).order_by("-date").values("date")[:1]

# Changes of one day come in this order, which puts a cause before its effect.
SOURCES = {
    Kind.CONTRACT: Source(Contract.objects.all(), _TERM_DAY, _TERM, contract="id"),
    Kind.SITE: Source(Site.objects.all(), _TERM_DAY, _TERM),
    Kind.FORECAST: Source(
        Forecast.objects.all(),
        Coalesce("decided_date", "received_date"),
        F("status"),
        contract="site__contract",
        month="month",
    ),
    Kind.METER_DATA: Source(
        MeterData.objects.filter(is_current=True),
        TruncDate("created_at"),
        F("version"),
        contract="site__contract",
        object_id="site",
        month="month",
    ),
    Kind.METER_REPORT: Source(
        MeterReport.objects.all(),
        Coalesce("decided_date", "received_date"),
        F("status"),
        contract="site__contract",
        month="month",
    ),
    Kind.OUTAGE: Source(
        Outage.objects.all(),
        Coalesce("withdrawn_date", TruncDate("created_at")),
        _describe_ending("withdrawn_date", "withdrawn", "reported"),
        contract="site__contract",
    ),
    Kind.DOCUMENT: Source(Document.objects.all(), F("issued_date"), F("kind"), month="month"),
    Kind.PAYMENT: Source(
        Fund.objects.filter(payment__isnull=False, booked_date__isnull=False),
        Coalesce("reversed_date", "booked_date"),
        _describe_ending("reversed_date", "reversed", "booked"),
        object_id="payment",
    ),
    # A replayed history makes its demands anew, so they are known by their documents.
    Kind.INVOICE: Source(
        Demand.objects.exclude(kind=Document.Kind.ACT),
        Greatest("document__issued_date", "closed_date", Subquery(_LAST_COVER)),
        Case(When(closed_date=None, then=_as_text(UNPAID)), default=_as_text(Value("0.00"))),
        row_id="document",
        object_id="document",
        month="month",
    ),
    Kind.REVIEW: Source(
        Remark.objects.exclude(document=None),
        F("date"),
        F("kind"),
        contract="document__contract",
        object_id="document",
        month="document__month",
    ),
    Kind.REQUEST: Source(
        Remark.objects.exclude(request=None),
        F("date"),
        F("kind"),
        contract="request__contract",
        object_id="request",
    ),
    Kind.NOTICE: Source(Notice.objects.all(), F("created_date"), F("event")),
}


def list_events(consumer_id: int, *, after: int, limit: int) -> list[Event]:
    """Oldest first. Fewer than `limit` means that there is nothing more for now."""
    later = Event.objects.filter(consumer=consumer_id, pk__gt=after).order_by("pk")
    if len(found := list(later[:limit])) < limit:
        record_changes(consumer_id)
        found = list(later[:limit])
    return found


@transaction.atomic
def record_changes(consumer_id: int) -> None:
    # Held to the commit, so the next reader both sees these events and takes higher ids.
    lock(f"events:{consumer_id}")
    contracts = list(Contract.objects.filter(consumer=consumer_id).values_list("pk", flat=True))
    changes = []
    for rank, (kind, source) in enumerate(SOURCES.items()):
        told = Event.objects.filter(consumer=consumer_id, kind=kind, row_id=OuterRef(source.row_id))
        rows = source.rows.filter(**{f"{source.contract}__in": contracts}).annotate(
            state_now=_as_text(source.state),
            state_told=Coalesce(Subquery(told.order_by("-pk").values("state")[:1]), Value("?")),
        )
        month = source.month or Value(None, DateField())
        for day, row_id, object_id, contract_id, state, of_month in rows.filter(
            ~Q(state_now=F("state_told"))
        ).values_list(
            source.day, source.row_id, F(source.object_id), F(source.contract), "state_now", month
        ):
            event = Event(
                consumer_id=consumer_id,
                contract_id=contract_id,
                kind=kind,
                row_id=row_id,
                object_id=object_id,
                month=of_month,
                state=state,
            )
            changes.append(((day, rank, row_id), event))
    insert_all([event for _, event in sorted(changes, key=lambda change: change[0])])
