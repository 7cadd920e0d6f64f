"""Taking forecasts and corrections. A refusal is a ValidationError with a code."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts import activity
from contracts.changes import save_billing_input
from contracts.forecast_floor import find_floors
from contracts.forecast_notices import decision_notice, receipt_notice
from contracts.models import Forecast, Site, User
from contracts.queries import forecast_in_force
from contracts.rules import Rules, load_rules
from contracts.supply import ContractMonth, load_agreement
from contracts.windows import Window, find_window
from core import series
from core.exact import WH_PER_KWH
from core.formats import format_date, format_kwh, format_month, format_number
from core.hours import Period, hours_in_month
from core.series import MissingDataError, Series
from notices.outbox import enqueue

MAX_HOUR_WH = 1_000_000 * WH_PER_KWH  # a gigawatt
# Meters do run past the contracted power, but not on this scale: it is a slipped digit.
MAX_TIMES_POWER = 2


@dataclass(frozen=True, kw_only=True)
class Submission:
    """Either `total_wh` for the whole month, or `hours` over the whole calendar month."""

    site: Site
    month: date
    received_date: date
    source: Forecast.Source
    total_wh: int | None = None
    hours: Series | None = None
    effective_date: date | None = None  # makes it a correction
    user: User | None = None
    late_reason: str = ""  # staff only: accepts it past the deadline
    seen_version: int | None = None  # the latest version on the sender's screen; 0 for none

    @property
    def is_by_staff(self) -> bool:
        return self.source == Forecast.Source.LETTER


@transaction.atomic
def submit_forecast(submission: Submission, *, rules: Rules | None = None) -> tuple[Forecast, bool]:
    """Gives the stored version and whether it is new: sending the same again adds nothing."""
    rules = rules or load_rules()
    supply = load_agreement(submission.site.contract, rules).supply(submission.month)
    forecast, is_new = store_forecast(submission, supply, rules)
    if is_new and supply and not submission.is_by_staff:
        if submission.user:
            _record(forecast, submission.user)
        if deadline := find_window(submission.site, supply, rules.timetable).deadline_of(forecast):
            enqueue([receipt_notice(forecast, deadline)], day=submission.received_date)
    return forecast, is_new


def store_forecast(
    submission: Submission, supply: ContractMonth | None, rules: Rules
) -> tuple[Forecast, bool]:
    """Inside a transaction. The caller writes to the log and sends the receipt."""
    site, month = submission.site, submission.month
    if supply is None or site not in supply.sites:
        message = f"За {format_month(month)} постачання на об’єкт {site.eic} немає."
        raise ValidationError(message, code="not_supplied")
    # Two colleagues may send at once. A weak lock, so that the daily run does not wait.
    Site.objects.select_for_update(no_key=True).get(pk=site.pk)
    versions = list(site.forecasts.filter(month=month).order_by("version"))
    window = find_window(site, supply, rules.timetable)
    if repeated := _find_repeat(submission, versions, window):
        return repeated, False
    _check_sender(submission, supply, versions)
    if not (submission.is_by_staff and submission.late_reason.strip()):
        _check_timing(submission, window)
    current = forecast_in_force(versions, day=submission.received_date)
    forecast = _draft(submission, window, _whole_month(submission, window, current, rules))
    _check_floor(forecast, versions, rules)
    forecast.version = versions[-1].version + 1 if versions else 1
    forecast.status = _first_status(submission, forecast, current, supply)
    _withdraw_earlier(submission)
    save_billing_input(forecast)
    return forecast, True


@transaction.atomic
def decide_correction(
    forecast: Forecast, *, approve: bool, note: str, user: User, today: date
) -> Forecast:
    forecast = Forecast.objects.select_for_update().get(pk=forecast.pk)
    if forecast.status != Forecast.Status.AWAITING_APPROVAL:
        raise ValidationError("Це коригування вже не очікує погодження.", code="decided")
    if not (approve or note.strip()):
        raise ValidationError("Поясніть споживачеві, чому відхилено.", code="no_reason")
    forecast.status = Forecast.Status.ACCEPTED if approve else Forecast.Status.REJECTED
    forecast.decided_date, forecast.decided_by, forecast.decision_note = today, user, note
    save_billing_input(forecast)
    enqueue([decision_notice(forecast)], day=today)
    return forecast


def _withdraw_earlier(submission: Submission) -> None:
    """A letter that is entered late does not replace what was sent after it."""
    earlier = submission.site.forecasts.filter(
        month=submission.month,
        received_date__lte=submission.received_date,
        status__in=Forecast.PENDING,
    )
    if submission.is_by_staff:  # Only the daily run can tell whether it was paid before the letter.
        earlier = earlier.exclude(status=Forecast.Status.AWAITING_PAYMENT)
    earlier.update(status=Forecast.Status.WITHDRAWN, decided_date=submission.received_date)


def _record(forecast: Forecast, user: User) -> None:
    what = "коригування прогнозу" if forecast.effective_date else "прогноз"
    text = (
        f"Подано {what} на {format_month(forecast.month)} для об’єкта {forecast.site.eic}:"
        f" {format_kwh(forecast.total_wh)} кВт·год"
    )
    contract = forecast.site.contract
    activity.record(user=user, consumer=contract.consumer, text=text, contract=contract)


def _sent_period(submission: Submission, window: Window) -> Period:
    return window.period.clip(submission.effective_date, None)


def _find_repeat(
    submission: Submission, versions: Sequence[Forecast], window: Window
) -> Forecast | None:
    """A file may be loaded again at any time; a double click repeats only the latest version."""
    sent = _sent_period(submission, window)

    def is_same(stored: Forecast) -> bool:
        dates = (stored.received_date, stored.effective_date)
        if not sent or dates != (submission.received_date, submission.effective_date):
            return False
        if submission.hours is None or stored.hours is None:
            return stored.hours is None and stored.total_wh == submission.total_wh
        stored_hours = series.unpack(stored.hours)[sent.hours]
        return stored_hours.tolist() == submission.hours[sent.hours].tolist()

    declared = [version for version in versions if version.is_declared]
    if not submission.is_by_staff:
        declared = [v for v in declared[-1:] if v.status != Forecast.Status.REJECTED]
    return next(filter(is_same, declared), None)


def _check_sender(
    submission: Submission, supply: ContractMonth, versions: Sequence[Forecast]
) -> None:
    if submission.is_by_staff:
        return
    latest = versions[-1].version if versions else 0
    if submission.seen_version not in (None, latest):
        message = "Поки ви редагували, цей прогноз змінили. Перегляньте нову версію."
        raise ValidationError(message, code="conflict")
    signers = supply.contract.consumer.memberships.filter(can_sign=True)
    if supply.terms.forecast.needs_signer and not signers.filter(user=submission.user).exists():
        message = "За цією пропозицією прогноз подає користувач із правом підпису."
        raise ValidationError(message, code="needs_signer")


def _check_timing(submission: Submission, window: Window) -> None:
    received, effective = submission.received_date, submission.effective_date
    what = "коригування" if effective else "прогнозу"
    deadline = window.correction_deadline if effective else window.deadline
    if deadline is None:
        raise ValidationError(f"Ця пропозиція не передбачає {what}.", code="not_taken")
    if received > deadline:
        month = format_month(submission.month)
        message = f"Строк подання {what} на {month} минув {format_date(deadline)}."
        if window.takes_correction(received):
            message += " Ще можна подати коригування, вказавши день, з якого воно діє."
        raise ValidationError(message, code="late")
    earliest = window.earliest_effective_date(received)
    if effective and effective < earliest:
        message = f"Коригування може діяти не раніше ніж з {format_date(earliest)}."
        raise ValidationError(message, code="short_notice")


def _whole_month(
    submission: Submission, window: Window, current: Forecast | None, rules: Rules
) -> Series | None:
    """The hours that were sent, after those of the current forecast up to the effective day."""
    if submission.effective_date and submission.effective_date not in window.period:
        raise ValidationError("У цей день постачання на об’єкт немає.", code="not_supplied")
    if submission.hours is None:
        if window.asks_hours and not submission.is_by_staff:
            message = "За цією пропозицією для групи «а» потрібен погодинний прогноз."
            raise ValidationError(message, code="needs_hours")
        return None
    expected = hours_in_month(submission.month)
    if len(submission.hours) != expected:
        message = f"Годин у цьому місяці: {expected}, а надіслано: {len(submission.hours)}."
        raise ValidationError(message, code="wrong_hours")
    sent, hours = _sent_period(submission, window), series.blank(submission.month)
    if sent != window.period:
        hours[window.period.hours] = hours_in_force(submission.site, window.period, current, rules)
    try:
        hours[sent.hours] = series.require(submission.hours, sent, "прогнозу")
    except MissingDataError as error:
        raise ValidationError(f"{error}.", code="wrong_hours") from None
    return hours


def hours_in_force(site: Site, period: Period, current: Forecast | None, rules: Rules) -> Series:
    plan = current.as_plan(period, rules.arithmetic) if current else None
    if plan and plan.hours is not None:
        return plan.hours[period.hours]
    if plan is None:
        message = f"Для об’єкта {site.eic} ще немає прогнозу: подайте години з першого дня."
        raise ValidationError(message, code="wrong_hours")
    return rules.arithmetic.spread_evenly(plan.total_wh, period.hours.stop - period.hours.start)


def _draft(submission: Submission, window: Window, hours: Series | None) -> Forecast:
    period = window.period
    if hours is not None:
        sent = hours[_sent_period(submission, window).hours]
        _check_size(submission, int(sent.min()), hour_count=1)
        _check_size(submission, int(sent.max()), hour_count=1)
        total_wh = int(hours[period.hours].sum())
    elif submission.total_wh is not None:
        total_wh = submission.total_wh
        _check_size(submission, total_wh, hour_count=period.hours.stop - period.hours.start)
    else:
        raise ValidationError("Вкажіть обсяг на місяць або по годинах.", code="empty")
    return Forecast(
        site=submission.site,
        month=submission.month,
        source=submission.source,
        total_wh=total_wh,
        hours=None if hours is None else series.pack(hours),
        first_day=period.start,
        last_day=period.last_day,
        effective_date=submission.effective_date,
        received_date=submission.received_date,
        submitted_by=submission.user,
        late_reason=submission.late_reason if submission.is_by_staff else "",
    )


def hourly_limit_wh(site: Site) -> int:
    """The most that a consumer may forecast for one hour."""
    return min(int(site.power_kw * WH_PER_KWH * MAX_TIMES_POWER) or MAX_HOUR_WH, MAX_HOUR_WH)


def _check_size(submission: Submission, wh: int, *, hour_count: int) -> None:
    site = submission.site
    if wh < 0:
        raise ValidationError("Обсяг не може бути від’ємним.", code="negative")
    if wh > hour_count * (MAX_HOUR_WH if submission.is_by_staff else hourly_limit_wh(site)):
        message = (
            f"{format_kwh(wh)} кВт·год за {'годину' if hour_count == 1 else 'місяць'} — забагато"
            f" для об’єкта потужністю {format_number(site.power_kw)} кВт. Перевірте одиниці."
        )
        raise ValidationError(message, code="absurd")


def _check_floor(forecast: Forecast, versions: Sequence[Forecast], rules: Rules) -> None:
    if not (effective := forecast.effective_date):
        return
    site, received = forecast.site, forecast.received_date
    floors = find_floors(site, forecast.period, versions, day=received, arithmetic=rules.arithmetic)
    if forecast.total_wh < floors[effective]:
        message = (
            f"Обсяг на місяць не може бути меншим за {format_kwh(floors[effective])} кВт·год:"
            f" стільки вже припадає на дні до {format_date(effective)} за даними обліку,"
            " а де їх немає — за чинним прогнозом."
        )
        raise ValidationError(message, code="below_floor")


def _first_status(
    submission: Submission, forecast: Forecast, current: Forecast | None, supply: ContractMonth
) -> Forecast.Status:
    correction = supply.terms.forecast.correction
    if not (submission.effective_date and correction):
        return Forecast.Status.ACCEPTED
    if correction.needs_approval and not submission.is_by_staff:
        return Forecast.Status.AWAITING_APPROVAL
    # A letter may be ahead of the estimate that it corrects. The daily run then compares them.
    is_increase = forecast.total_wh > current.total_wh if current else submission.is_by_staff
    if is_increase and increase_waits_for_payment(supply):
        return Forecast.Status.AWAITING_PAYMENT
    return Forecast.Status.ACCEPTED


def increase_waits_for_payment(supply: ContractMonth) -> bool:
    correction = supply.terms.forecast.correction
    return bool(correction and correction.increase_needs_payment and supply.terms.advance)
