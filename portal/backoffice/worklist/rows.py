"""What waits for staff. A row is shown only if there is work and it is the user's own."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from django.apps import apps
from django.db.models import Count, Min
from django.urls import reverse
from django.utils.text import capfirst

from accounting.exchange.progress import list_late_acts
from accounting.exchange.vchasno import is_connected
from accounting.models import Dispatch, ExchangeSettings
from accounting.tax.registration import list_backdated, list_urgent
from billing.admin.hold_links import CURES, Cure
from billing.documents.requests import urgent_requests, waiting_requests
from billing.dunning.claims import list_lapsed_claims
from billing.dunning.write_offs import list_write_offs_with_credit
from billing.models import Hold, OutgoingReview, Payment
from billing.run.missing_data import Gap
from billing.run.stale_rates import stale_rates
from billing.transfers.obligations import open_transfers, overpayments
from contracts.models import User
from core.formats import format_date, format_month, format_number
from lifecycle.amending.reports import list_price_reviews, list_tight_limits
from lifecycle.ending.settlement import late_last_invoices
from market.feeds.operations import failing_feeds
from notices.failures import flagged
from notices.pauses import held_up
from portal.backoffice.worklist.overview import Overview
from portal.staff.roles import is_own_work
from portfolio.purchases import list_stale_spreads


@dataclass(frozen=True)
class WorkItem:
    text: str
    url: str
    count: int | None = None
    note: str = ""
    cure_label: str = ""
    cure_url: str = ""


@dataclass(frozen=True)
class Queue:
    """Without `count`, the list's own lookups say which rows wait."""

    text: str
    model: str
    lookups: Mapping[str, str | int]
    count: Callable[[date], int] | None = None

    def row(self, user: User, today: date) -> WorkItem | None:
        if not is_own_work(user, self.model):
            return None
        rows = apps.get_model(self.model).objects
        count = self.count(today) if self.count else rows.filter(**self.lookups).count()
        return WorkItem(self.text, list_url(self.model, **self.lookups), count) if count else None


def _in_status(text: str, model: str, status: str) -> Queue:
    return Queue(text, model, {"status__exact": status})


def _undecided_payments(today: date) -> int:
    return Payment.objects.filter(
        status__in=[Payment.Status.UNMATCHED, Payment.Status.HELD]
    ).count()


DECISIONS = (
    _in_status("Заяви-приєднання", "contracts.application", "received"),
    _in_status("Зміни договорів", "contracts.contractchange", "waiting"),
    _in_status("Коригування прогнозів", "contracts.forecast", "awaiting_approval"),
    _in_status("Звіти про споживання", "contracts.meterreport", "sent"),
    _in_status("Сумнівні покази лічильників", "contracts.meterreading", "waiting"),
    _in_status("Запропоновані штрафи", "billing.fine", "proposed"),
    _in_status("Запропонована пеня", "billing.latechargeproposal", "proposed"),
    _in_status("Попередження про відключення", "billing.disconnectionwarning", "proposed"),
    Queue(
        "Закупівлі, які змінено після розподілу",
        "contracts.portfoliopurchase",
        {"spread": "stale"},
        lambda today: len(list_stale_spreads()),
    ),
)
MONEY = (
    _in_status("Операції, які скасував банк", "billing.bankalert", "open"),
    Queue("Нерознесені платежі", "billing.payment", {"queue": "waiting"}, _undecided_payments),
    Queue(
        "Нез’ясовані списання споживачам",
        "billing.outgoingreview",
        {"state": "stray"},
        lambda today: OutgoingReview.objects.stray().count(),
    ),
    Queue(
        "Претензії, строк яких минув",
        "billing.debtclaim",
        {"term": "lapsed"},
        lambda today: list_lapsed_claims(today).count(),
    ),
    Queue(
        "Списані борги, поруч із якими є переплата",
        "billing.demand",
        {"written_off": "with_credit"},
        lambda today: list_write_offs_with_credit().count(),
    ),
)
TAX = (
    Queue(
        "Спливає строк реєстрації",
        "accounting.taxdocument",
        {"attention": "urgent"},
        lambda today: list_urgent(today).count(),
    ),
    _in_status("Реєстрацію зупинено", "accounting.taxdocument", "suspended"),
    _in_status("Відмовлено в реєстрації", "accounting.taxdocument", "refused"),
    Queue(
        "Накладні з датою в закритому періоді",
        "accounting.taxdocument",
        {"attention": "backdated"},
        lambda today: list_backdated().count(),
    ),
    _in_status("Ще не вивантажено", "accounting.taxdocument", "draft"),
)
EXCHANGE = (
    Queue(
        "Надіслати поштою",
        "accounting.dispatch",
        {"status__exact": "waiting", "way__exact": "post"},
    ),
    Queue(
        "Передати в інший сервіс",
        "accounting.dispatch",
        {"status__exact": "waiting", "way__exact": "other"},
    ),
    Queue(
        "У черзі до «Вчасно»",
        "accounting.dispatch",
        {"status__exact": "waiting", "way__exact": "vchasno"},
    ),
    _in_status("Підписати у «Вчасно»", "accounting.dispatch", "uploaded"),
    Queue(
        "Помилки обміну з «Вчасно»",
        "accounting.dispatch",
        {"attention": "failed"},
        lambda today: Dispatch.objects.filter(error__gt="").count(),
    ),
    Queue(
        "Акти, які не повернулися підписаними",
        "accounting.unsignedact",
        {"attention": "late"},
        lambda today: list_late_acts(today).count(),
    ),
)
FAILURES = (
    Queue(
        "Листи й SMS чекають: збій облікового запису",
        "notices.delivery",
        {"attention": "paused"},
        lambda today: held_up().count(),
    ),
    Queue(
        "Недоставлені листи й SMS",
        "notices.delivery",
        {"attention": "flagged"},
        lambda today: flagged().count(),
    ),
    Queue("PDF, які не вдалося сформувати", "billing.pendingpdf", {"error__gt": ""}),
    Queue(
        "Прострочені останні рахунки за припиненими договорами",
        "billing.ending",
        {},
        lambda today: late_last_invoices(today).count(),
    ),
)


def list_url(model: str, **lookups: str | int) -> str:
    return reverse(f"admin:{model.replace('.', '_')}_changelist", query=lookups)


def work_groups(user: User, today: date, overview: Overview) -> list[tuple[str, list[WorkItem]]]:
    def waiting(queues: tuple[Queue, ...]) -> list[WorkItem]:
        return [row for queue in queues if (row := queue.row(user, today))]

    if not is_own_work(user, "billing.billingmonth"):
        overview = Overview([], {}, [])
    groups = {
        "Строк видачі актів": list(_promises(overview, today)),
        "Бракує даних для закриття": list(_gaps(user, overview.gaps)),
        "Затримані розрахунки": list(_holds(user)),
        "Чекають рішення": [*_requests(user, today), *waiting(DECISIONS)],
        "Договори": list(_contracts(user, today)),
        "Гроші": [*waiting(MONEY), *_transfers(user, today)],
        "Податкові накладні": waiting(TAX),
        "Обмін документами": waiting(EXCHANGE),
        "Збої та прострочення": [*_feeds(user), *_vchasno(user), *waiting(FAILURES)],
        "Тарифи і ставки": list(_rates(user, today)),
    }
    return [(title, rows) for title, rows in groups.items() if rows]


def _promises(overview: Overview, today: date) -> Iterator[WorkItem]:
    for each in overview.promises:
        url = reverse("admin:billing_missing_data", query={"month": f"{each.month:%Y-%m}"})
        state = "Строк минув" if each.by_date < today else "Обіцяно видати по"
        note = f"{state} {format_date(each.by_date)}"
        yield WorkItem(f"Договори без акта за {format_month(each.month)}", url, each.count, note)


def _gaps(user: User, by_month: Mapping[date, list[Gap]]) -> Iterator[WorkItem]:
    for month, gaps in by_month.items():
        url = reverse("admin:billing_missing_data", query={"month": f"{month:%Y-%m}"})
        for gap in gaps:
            note = f"{capfirst(format_month(month))}, об’єктів: {format_number(gap.site_count)}"
            yield WorkItem(gap.what, url, None, note, *_link(user, CURES[gap.cause]))


def _holds(user: User) -> Iterator[WorkItem]:
    if not is_own_work(user, "billing.hold"):
        return
    groups = Hold.objects.values_list("cause").annotate(Count("pk"), Min("month"), Min("reason"))
    for cause, count, since, reason in groups.order_by("cause"):
        url = list_url("billing.hold", cause__exact=cause)
        note = (
            reason if count == 1 else f"Найдавніший — за {format_month(since)}. Зокрема: {reason}"
        )
        label, cure_url = _link(user, CURES.get(cause))
        if label and cause not in {Hold.Cause.DATA, Hold.Cause.RATE}:  # These go one by one.
            cure_url = CURES[cause].url_for(Hold.objects.filter(cause=cause).earliest("month"))
        yield WorkItem(Hold.Cause(cause).label.capitalize(), url, count, note, label, cure_url)


def _requests(user: User, today: date) -> Iterator[WorkItem]:
    model = "billing.consumerrequest"
    if not (is_own_work(user, model) and (count := waiting_requests().count())):
        return
    if urgent := list(urgent_requests(today).values_list("due_date", flat=True)):
        late = sum(day < today for day in urgent)
        note = (
            f"З них прострочено: {late}" if late else f"Найближче — до {format_date(min(urgent))}"
        )
        url = list_url(model, term="urgent")
        yield WorkItem("Звернення, строк відповіді на які спливає", url, len(urgent), note)
    url = list_url(model, status__exact="waiting")
    yield WorkItem("Звернення й заперечення до актів", url, count)


def _contracts(user: User, today: date) -> Iterator[WorkItem]:
    if not is_own_work(user, "contracts.amendment"):
        return
    if tight := list_tight_limits(today):
        yield WorkItem("Сума або обсяг вичерпується", reverse("admin:billing_limits"), len(tight))
    if reviews := list_price_reviews(today):
        url = reverse("admin:billing_price_reviews")
        yield WorkItem("Ціни, які ринок дозволяє переглянути", url, len(reviews))


def _transfers(user: User, today: date) -> Iterator[WorkItem]:
    if is_own_work(user, "billing.obligation") and (due := open_transfers()):
        late = sum(transfer.is_overdue(today) for transfer in due)
        url = list_url("billing.obligation", state="open")
        counts = {"прострочено": late, "передано в банк": sum(each.is_ordered for each in due)}
        parts = ", ".join(f"{what}: {count}" for what, count in counts.items() if count)
        note = f"З них {parts}" if parts else ""
        yield WorkItem("Повернення та виплати до перерахування", url, len(due), note)
    if is_own_work(user, "billing.obligation") and (overpaid := overpayments()):
        url = list_url("billing.obligation", state="overpaid")
        yield WorkItem("Договори, за якими виплачено надміру", url, len(overpaid))


def _feeds(user: User) -> Iterator[WorkItem]:
    for feed in failing_feeds() if is_own_work(user, "market.feed") else ():
        url = reverse("admin:market_feed_change", args=[feed.pk])
        yield WorkItem(f"Не вдалося отримати: {feed}", url, note=feed.details)


def _vchasno(user: User) -> Iterator[WorkItem]:
    if (
        is_own_work(user, "accounting.dispatch")
        and is_connected()
        and (fault := ExchangeSettings.load().fault)
    ):
        yield WorkItem(
            "Немає зв’язку з «Вчасно»",
            list_url("accounting.dispatch", way__exact="vchasno"),
            note=fault,
        )


def _rates(user: User, today: date) -> Iterator[WorkItem]:
    if is_own_work(user, "market.rate"):
        label, url = _link(user, CURES[Hold.Cause.RATE])
        for name, text in stale_rates(today):
            listed = list_url("market.rate", name__exact=name)
            yield WorkItem(text, listed, cure_label=label, cure_url=f"{url}?name={name}")


def _link(user: User, cure: Cure | None) -> tuple[str, str]:
    return (cure.label, cure.url) if cure and user.has_perm(cure.permission) else ("", "")
