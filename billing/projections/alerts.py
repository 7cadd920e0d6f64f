"""A fine or a large top-up is likely, and corrections close soon. One notice a month."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db.models import CharField, Exists, OuterRef, Q, Value
from django.db.models.functions import Concat

from billing.books.batch import Pending, read_books
from billing.projections.expectation import Surroundings
from billing.projections.outlook import Outlook, project_month
from contracts.models import Contract, MeterData, Subscription
from contracts.rules import Rules, load_rules
from contracts.supply import LoadedContract, load_agreements
from contracts.windows import find_window
from core.formats import format_date, format_kwh, format_month, format_uah
from core.hours import DAY, add_months, month_of
from notices.events import Draft, Event, Topic
from notices.models import Notice
from notices.outbox import enqueue

TRIFLE = Decimal("0.005")
MONTH_AT_RISK = Event(
    name="month_at_risk",
    title="Імовірний штраф або велика доплата",
    topic=Topic.FORECASTS,
    subject="Прогноз на $month ще можна скоригувати до $deadline",
    body=(
        "За договором № $contract за $month очікуємо близько $projected, а чинний прогноз —"
        " $forecast. $risk\n\nЦе оцінка, а не рахунок. Коригування приймаємо до $deadline включно:"
        " кабінет покаже, скільки воно коштуватиме."
    ),
    sms="Договір $contract: $risk Скоригуйте прогноз до $deadline",
    placeholders={
        "month": ("місяць", "березень 2026"),
        "deadline": ("останній день коригування", "20.03.2026"),
        "projected": ("очікуваний обсяг", "13 400 кВт·год"),
        "forecast": ("чинний прогноз", "12 000 кВт·год"),
        "risk": ("імовірні штраф і доплата", "Імовірний штраф: близько 8 400,00 грн."),
    },
)


def alert_before_corrections_close(day: date) -> None:
    """Safe to repeat. Only contracts whose last days to correct have come are projected."""
    rules = load_rules()
    closing = [
        pk
        for pk, agreement in load_agreements(_list_untold(day, rules), rules).items()
        if _is_closing(agreement, day)
    ]
    for start in range(0, len(closing), settings.BATCH_SIZE):
        ids = closing[start : start + settings.BATCH_SIZE]
        if books := read_books(ids, day=day, pending=Pending()):
            around = Surroundings(books)
            outlooks = filter(None, (project_month(book, around) for book in books))
            enqueue([_draft(outlook) for outlook in outlooks if _is_at_risk(outlook)], day=day)


def _key_prefix(day: date) -> str:
    return f"month-at-risk:{day:%Y-%m}:"


def _list_untold(day: date, rules: Rules) -> Collection[Contract]:
    """Roughly: by the offers' dates for a whole month, or because supply is about to end."""
    month, ahead = month_of(day), DAY * rules.settings.outlook_days_before
    last_day, offer_ids, longest = add_months(month, 1) - DAY, [], DAY * 0
    for version in rules.catalogue.versions(month) if ahead else ():
        correction = version.terms.forecast.correction
        for rule in filter(None, (correction, correction and correction.group_b)):
            until = rules.timetable.consumer_deadline(rule.until, month) if rule.until else last_day
            longest = max(longest, DAY * rule.notice_days)
            if day <= min(until, last_day - DAY * rule.notice_days) <= day + ahead:
                offer_ids.append(version.offer_id)
    own = {"contract": OuterRef("pk")}
    key = Concat(Value(_key_prefix(day)), OuterRef("pk"), output_field=CharField())
    # Last month's total alone is no ground to doubt what the consumer expects of this one.
    metered = MeterData.objects.filter(month=month, is_current=True)
    contracts = Contract.objects.exclude(end_date__lt=day).filter(
        Exists(Subscription.objects.filter(offer__in=offer_ids, **own))
        | Q(end_date__lte=day + ahead + longest),
        Exists(metered.filter(site__contract=OuterRef("pk"))),
        ~Exists(Notice.objects.filter(key=key)),
    )
    return list(contracts) if ahead else []


def _is_closing(agreement: LoadedContract, day: date) -> bool:
    supply, rules = agreement.supply(month_of(day)), agreement.rules
    if supply is None:
        return False
    windows = (find_window(site, supply, rules.timetable) for site in supply.sites)
    last = day + DAY * rules.settings.outlook_days_before
    return any(w.takes_correction(day) and not w.takes_correction(last + DAY) for w in windows)


def _is_at_risk(outlook: Outlook) -> bool:
    """A fine with no band is hardly ever nil, so a trifle beside the act is passed over."""
    least = outlook.bill.total * TRIFLE if outlook.bill else 0
    return (outlook.fine or 0) > least or outlook.has_large_top_up


def _draft(outlook: Outlook) -> Draft:
    supply, deadline, risks = outlook.supply, min(outlook.correctable.values()), []
    if outlook.fine:
        risks.append(f"Імовірний штраф: близько {format_uah(round(outlook.fine))}.")
    if outlook.bill and outlook.has_large_top_up:
        top_up = format_uah(round(outlook.bill.top_up))
        risks.append(f"Імовірна доплата понад передоплату: близько {top_up}.")
    return Draft(
        event=MONTH_AT_RISK,
        contract_id=supply.contract.pk,
        key=f"{_key_prefix(supply.month)}{supply.contract.pk}",
        values={
            "month": format_month(supply.month),
            "deadline": format_date(deadline),
            "projected": f"{format_kwh(round(outlook.projected_wh or 0, -3))} кВт·год",
            "forecast": f"{format_kwh(outlook.forecast_wh)} кВт·год",
            "risk": " ".join(risks),
        },
        useful_until=deadline,
    )
