"""The consumer's monthly meter report, and what staff decide about it."""

from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from contracts import activity
from contracts.forecasting import hourly_limit_wh
from contracts.models import Contract, MeterData, MeterReport, Site, User
from contracts.rules import load_rules
from contracts.supply import ContractMonth, load_agreement
from core import series, uploads
from core.formats import format_date, format_kwh, format_month, format_number
from core.hours import Period
from market.operations import store_months
from notices.events import Draft, Event, Topic
from notices.outbox import enqueue
from offers.deadlines import Timetable

Status = MeterReport.Status
DECISIONS = {
    status.value: Event(
        name=f"meter_report_{status}",
        title=f"Звіт про споживання {status.label}",
        topic=Topic.FORECASTS,
        subject=f"$report {status.label}",
        body=f"$summary\n\n{ending}",
        sms=f"Договір $contract: звіт про споживання {status.label}",
        placeholders={
            "report": ("назва звіту", "Звіт про споживання за березень 2026"),
            "summary": ("об’єкт, обсяг і рішення", "Звіт за березень 2026: 12 000 кВт·год."),
            "note": ("коментар постачальника", "Показання звірено з даними оператора."),
        },
    )
    for status, ending in (
        (Status.ACCEPTED, "$note"),
        (Status.REFUSED, "Причина: $note\n\nВиправлений звіт можна надіслати в кабінеті."),
    )
}


def list_meter_reports(contract: Contract) -> QuerySet[MeterReport]:
    reports = MeterReport.objects.filter(site__contract=contract)
    return reports.select_related("site", "submitted_by").order_by("-month", "-pk")


def refused_reports(contract: Contract, *, since: date) -> QuerySet[MeterReport]:
    """Those that no newer report has followed."""
    newer = MeterReport.objects.filter(
        site=OuterRef("site"), month=OuterRef("month"), pk__gt=OuterRef("pk")
    )
    refused = list_meter_reports(contract).filter(status=Status.REFUSED, month__gte=since)
    return refused.filter(~Exists(newer))


def report_deadline(supply: ContractMonth, timetable: Timetable) -> date | None:
    """None where the offer asks for no report. One may still be sent."""
    rule = supply.terms.settlement.meter_report_by
    return timetable.consumer_deadline(rule, supply.month) if rule else None


@transaction.atomic
def send_meter_report(
    *, site: Site, month: date, total_wh: int, file: "File[bytes]", user: User | None, today: date
) -> tuple[MeterReport, bool]:
    """Gives the report and whether it is new. A late one is taken, and marked so."""
    rules = load_rules()
    supply = load_agreement(site.contract, rules).supply(month)
    if supply is None or site not in supply.sites:
        message = f"За {format_month(month)} постачання на об’єкт {site.eic} немає."
        raise ValidationError(message, code="not_supplied")
    _check_figure(site, supply.period_of(site), total_wh, today)
    uploads.validate_upload(file)
    deadline = report_deadline(supply, rules.timetable)
    report = MeterReport(
        site=site,
        month=supply.month,
        total_wh=total_wh,
        sha256=uploads.hash_file(file),
        received_date=today,
        is_late=deadline is not None and today > deadline,
        submitted_by=user,
    )
    _lock(site)
    earlier = site.meter_reports.filter(month=report.month)
    latest = earlier.order_by("pk").last()
    if latest and _repeats(report, latest):
        return latest, False
    earlier.filter(status=Status.SENT).update(status=Status.REPLACED, decided_date=today)
    report.file.save(uploads.stored_name(file), file)
    _log(report, user, "надіслано")
    return report, True


@transaction.atomic
def decide_meter_report(
    report: MeterReport, *, accept: bool, note: str, user: User, today: date
) -> MeterReport:
    """An accepted group-b figure becomes meter data. Group a is always billed by its hours."""
    _lock(report.site)
    report = MeterReport.objects.get(pk=report.pk)
    if report.status != Status.SENT:
        raise ValidationError("Цей звіт уже не очікує розгляду.", code="decided")
    if not (accept or note.strip()):
        raise ValidationError("Поясніть споживачеві, чому відхилено.", code="no_reason")
    if accept and report.site.terms_on(report.month).group == Site.Group.B:
        store_months([MeterData(site=report.site, month=report.month, total_wh=report.total_wh)])
    elif accept:
        note = f"{comparison(report)} Рахунок виставляють за погодинними даними. {note}"
    report.status = Status.ACCEPTED if accept else Status.REFUSED
    report.decided_date, report.decided_by, report.decision_note = today, user, note.strip()
    report.save(update_fields=["status", "decided_date", "decided_by", "decision_note"])
    enqueue([_notice(report)], day=today)
    _log(report, user, report.get_status_display())
    return report


def comparison(report: MeterReport) -> str:
    """How the figure stands against the meter data that the supplier has now."""
    metered = _metered_wh(report.site, report.month)
    if metered is None:
        return "Повних даних обліку за цей місяць ще немає."
    if metered == report.total_wh:
        return "Обсяг збігається з даними обліку."
    return (
        f"За даними обліку — {format_kwh(metered)} кВт·год, у звіті на"
        f" {format_kwh(abs(report.total_wh - metered))} кВт·год"
        f" {'більше' if report.total_wh > metered else 'менше'}."
    )


def _metered_wh(site: Site, month: date) -> int | None:
    data = site.meter_data.filter(month=month, is_current=True).first()
    if data is None or site.terms_on(month).group == Site.Group.B:
        return data.total_wh if data else None
    contract = site.contract
    period = site.supplied_in(Period.of_month(month).clip(contract.start_date, contract.end_date))
    if not (data.imports and period):
        return None
    hours = series.unpack(data.imports)[period.hours]
    return None if series.GAP in hours else int(hours.sum())


def _check_figure(site: Site, period: Period, total_wh: int, today: date) -> None:
    if today < period.end:
        message = f"Звіт за {format_month(period.month)} можна подати з {format_date(period.end)}."
        raise ValidationError(message, code="too_early")
    if total_wh < 0:
        raise ValidationError("Обсяг не може бути від’ємним.", code="negative")
    if total_wh > hourly_limit_wh(site) * (period.hours.stop - period.hours.start):
        message = (
            f"{format_kwh(total_wh)} кВт·год за місяць — забагато для об’єкта потужністю"
            f" {format_number(site.power_kw)} кВт. Вкажіть спожитий обсяг, а не показ лічильника."
        )
        raise ValidationError(message, code="absurd")


def _lock(site: Site) -> None:
    # A weak lock, so that the daily run does not wait.
    Site.objects.select_for_update(no_key=True).get(pk=site.pk)


def _repeats(report: MeterReport, latest: MeterReport) -> bool:
    is_same = (latest.total_wh, latest.sha256) == (report.total_wh, report.sha256)
    return is_same and latest.status in MeterReport.STANDING


def _summary(report: MeterReport, outcome: str) -> str:
    return f"{report} {outcome}: {format_kwh(report.total_wh)} кВт·год, об’єкт {report.site}."


def _log(report: MeterReport, user: User | None, outcome: str) -> None:
    contract, text = report.site.contract, _summary(report, outcome)
    activity.record(user=user, consumer=contract.consumer, contract=contract, text=text)


def _notice(report: MeterReport) -> Draft:
    summary = _summary(report, report.get_status_display())
    return Draft(
        event=DECISIONS[report.status],
        contract_id=report.site.contract_id,
        key=f"meter-report:{report.pk}",
        values={"report": str(report), "summary": summary, "note": report.decision_note},
    )
