"""Sending, checking and withdrawing readings. The cabinet, the API and the admin come here."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from contracts import activity
from contracts.meters.checks import check_reading
from contracts.meters.logbook import Logbook, check_day
from contracts.models import Meter, MeterReading, Site, User
from core.formats import format_number
from core.hours import DAY
from notices.events import Draft, Event, Topic
from notices.outbox import enqueue

Status = MeterReading.Status
OWN_DAYS = 45  # for so long a consumer may send or withdraw a reading without staff
DECIDED = Event(
    name="reading_decided",
    title="Рішення щодо показу лічильника",
    topic=Topic.FORECASTS,
    subject="$reading $outcome",
    body="$summary\n\n$note",
    sms="Договір $contract: показ лічильника $outcome",
    placeholders={
        "reading": ("назва показу", "Показ лічильника № 0451 на 31.03.2026"),
        "outcome": ("рішення", "відхилено"),
        "summary": ("показ, об’єкт і рішення", "Показ лічильника № 0451 відхилено: 12 480."),
        "note": ("коментар постачальника", "Надішліть, будь ласка, фото табло."),
    },
)


@dataclass(frozen=True)
class Entry:
    meter: str
    value: Decimal
    multiplier: Decimal | None = None
    digits: int | None = None
    is_final: bool = False


@transaction.atomic
def send_readings(
    site: Site,
    day: date,
    entries: Sequence[Entry],
    *,
    is_confirmed: bool = False,
    by_staff: bool = False,
    user: User | None,
    today: date,
) -> tuple[list[MeterReading], bool]:
    """Gives the readings, and whether any is new. All are taken or none.

    A doubtful one is refused until it is confirmed. A consumer's then waits for staff.
    """
    check_day(site, day, today=today)
    if len({entry.meter for entry in entries}) < len(entries):
        raise ValidationError("Один лічильник названо двічі.", code="repeated")
    logbook, readings, new = Logbook.open([site]), [], []
    for entry in entries:
        dial = logbook.find_dial(site, entry.meter, entry.multiplier, entry.digits)
        reading = MeterReading(
            meter=dial.meter,
            date=day,
            value=entry.value,
            is_final=entry.is_final,
            is_from_consumer=not by_staff,
            submitted_by=user,
        )
        accepted = logbook.find_accepted(reading)
        known = logbook.waiting.get((site.pk, entry.meter, day), accepted)
        is_same = known and (known.value, known.is_final) == (entry.value, entry.is_final)
        if known and is_same and (known is accepted or not by_staff):
            readings.append(known)
            continue
        check_reading(dial, reading)
        reading.doubt = logbook.doubt(reading)
        if reading.doubt and not is_confirmed:
            message = f"{dial.meter}. {reading.doubt} Перевірте показ і підтвердьте його."
            raise ValidationError(message, code="implausible")
        if not by_staff:
            reading.doubt = reading.doubt or _find_need_of_staff(reading, accepted, today)
            reading.status = Status.WAITING if reading.doubt else Status.ACCEPTED
        readings.append(reading)
        new.append(reading)
    for reading in new:
        logbook.put(reading)
    logbook.save()
    for reading in new:
        _log(reading, user)
    return readings, bool(new)


def _find_need_of_staff(reading: MeterReading, accepted: MeterReading | None, today: date) -> str:
    if accepted and not accepted.is_from_consumer:
        return f"На цей день постачальник уже вніс показ {format_number(accepted.value)}."
    return f"Показу понад {OWN_DAYS} днів." if (today - reading.date).days > OWN_DAYS else ""


@transaction.atomic
def decide_reading(
    reading: MeterReading, *, accept: bool, note: str = "", user: User, today: date
) -> MeterReading:
    logbook = Logbook.open([reading.meter.site])
    reading.refresh_from_db(fields=["status"])
    if reading.status != Status.WAITING:
        raise ValidationError("Цей показ уже не очікує перевірки.", code="decided")
    if not (accept or note.strip()):
        raise ValidationError("Поясніть споживачеві, чому відхилено.", code="no_reason")
    reading.status = Status.ACCEPTED if accept else Status.REFUSED
    reading.decision_note = note.strip()
    if accept:
        check_reading(logbook.dial_of(reading), reading)
        logbook.put(reading)
        logbook.save()
    reading.save(update_fields=["status", "decision_note"])
    _tell(reading, today)
    _log(reading, user)
    return reading


def may_withdraw(reading: MeterReading, *, today: date) -> bool:
    """Whether the consumer may. Staff withdraw any that stands."""
    is_recent = reading.status == Status.ACCEPTED and (today - reading.date).days <= OWN_DAYS
    return reading.is_from_consumer and (is_recent or reading.status == Status.WAITING)


@transaction.atomic
def withdraw_reading(
    reading: MeterReading, *, by_staff: bool = False, note: str = "", user: User, today: date
) -> MeterReading:
    site = reading.meter.site
    logbook = Logbook.open([site])
    reading.refresh_from_db(fields=["status"])
    if reading.status not in MeterReading.STANDING:
        raise ValidationError("Цей показ уже не діє.", code="decided")
    if not (by_staff or may_withdraw(reading, today=today)):
        raise ValidationError("Цей показ може скасувати лише постачальник.", code="not_own")
    reading.status, reading.decision_note = Status.WITHDRAWN, note.strip()
    reading.save(update_fields=["status", "decision_note"])
    dial = logbook.dial_of(reading)
    dial.readings = [each for each in dial.readings if each != reading]
    logbook.save()
    if by_staff and reading.is_from_consumer:
        _tell(reading, today)
    _log(reading, user)
    return reading


@transaction.atomic
def correct_meter(meter: Meter, *, multiplier: Decimal, digits: int | None, user: User) -> None:
    """It was always so: every month that rests on the meter is measured again."""
    logbook = Logbook.open([meter.site])
    dial = logbook.dials[meter.site_id][meter.number]
    dial.meter.multiplier, dial.meter.digits = multiplier, digits
    for reading in dial.readings:
        check_reading(dial, reading)
    dial.meter.save()
    logbook.save()
    contract = meter.site.contract
    text = f"{meter}: розрахунковий коефіцієнт {format_number(multiplier)}, цифр — {digits or '?'}."
    activity.record(user=user, consumer=contract.consumer, contract=contract, text=text)


def measure_last_months(day: date) -> None:
    """A site's last day may be settled after its last reading has come."""
    lately = (day - DAY * OWN_DAYS, day + DAY * OWN_DAYS)
    ending = Site.objects.filter(Q(end_date__range=lately) | Q(contract__end_date__range=lately))
    read = ending.filter(Exists(Meter.objects.filter(site=OuterRef("pk"))))
    if sites := list(read.select_related("contract")):
        with transaction.atomic():
            Logbook.open(sites).save()


def _summarise(reading: MeterReading) -> str:
    what = f"{reading} {reading.get_status_display()}"
    return f"{what}: {format_number(reading.value)}, об’єкт {reading.meter.site}."


def _log(reading: MeterReading, user: User | None) -> None:
    contract, text = reading.meter.site.contract, _summarise(reading)
    activity.record(user=user, consumer=contract.consumer, contract=contract, text=text)


def _tell(reading: MeterReading, today: date) -> None:
    values = {
        "reading": str(reading),
        "outcome": reading.get_status_display(),
        "summary": _summarise(reading),
        "note": reading.decision_note,
    }
    key, contract_id = f"reading:{reading.pk}:{reading.status}", reading.meter.site.contract_id
    enqueue([Draft(event=DECIDED, contract_id=contract_id, key=key, values=values)], day=today)
