"""What is wrong with a reading, and what is only unlikely."""

from fractions import Fraction
from itertools import pairwise

from django.core.exceptions import ValidationError

from contracts.forecasting import hourly_limit_wh
from contracts.meters.dials import Dial
from contracts.models import MeterReading
from core.formats import format_date, format_kwh, format_number

UNUSUAL_TIMES = 3
HISTORY_DAYS = 92
SHORTEST_DAYS = 7  # a weekend alone says nothing of the usual rate
DAYS_IN_MONTH = 30


def check_reading(dial: Dial, reading: MeterReading) -> None:
    """Refuses one that cannot be true beside its neighbours on the dial."""
    if dial.size and reading.value >= dial.size:
        message = (
            f"У лічильника № {dial.meter.number} цифр до коми — {dial.meter.digits}, а в показі"
            f" {format_number(reading.value)} їх більше. Дробову частину відділіть комою."
        )
        raise ValidationError(message, code="too_long")
    earlier = [each for each in dial.readings if each.date < reading.date]
    later = [each for each in dial.readings if each.date > reading.date]
    for pair in pairwise([*earlier[-1:], reading, *later[:1]]):
        _check_step(dial, *pair)


def _check_step(dial: Dial, earlier: MeterReading, later: MeterReading) -> None:
    site, step = dial.meter.site, dial.measure_step(earlier, later)
    hours = ((later.date - earlier.date).days + 1) * 24
    is_too_much = dial.to_wh(step) > hourly_limit_wh(site.as_of(later.date)) * hours
    was, now = (f"{format_number(r.value)} на {format_date(r.date)}" for r in (earlier, later))
    # A dial that seems to have gone most of the way round has only been misread.
    if later.value < earlier.value and (is_too_much or not 0 < step < dial.size / 2):
        hint = "" if dial.size else " Якщо він перейшов через нуль, потрібна кількість його цифр."
        message = (
            f"Показ {now} менший за попередній: {was}. Якщо лічильник замінили, внесіть заміну."
        )
        raise ValidationError(message + hint, code="backwards")
    if is_too_much:
        message = (
            f"Між показами {was} і {now} виходить {format_kwh(dial.to_wh(step))} кВт·год — забагато"
            f" для об’єкта потужністю {format_number(site.terms_on(later.date).power_kw)} кВт."
        )
        raise ValidationError(message, code="absurd")


def find_doubt(dial: Dial, reading: MeterReading, *, is_alone: bool) -> str:
    """Against the meter's last three months, or else the volume that its site expects."""
    earlier = [each for each in dial.readings if each.date < reading.date]
    if not earlier:
        return ""
    last = earlier[-1]
    days, wh = (reading.date - last.date).days, dial.to_wh(dial.measure_step(last, reading))
    history = [each for each in earlier if (last.date - each.date).days <= HISTORY_DAYS]
    known_days = (last.date - history[0].date).days
    if is_own := known_days >= SHORTEST_DAYS:
        known_wh = sum(dial.to_wh(dial.measure_step(*pair)) for pair in pairwise(history))
        usual = Fraction(known_wh, known_days)
    else:
        usual = Fraction(dial.meter.site.expected_wh, DAYS_IN_MONTH)
    is_high = wh > usual * max(days, SHORTEST_DAYS) * UNUSUAL_TIMES
    is_low = (is_own or is_alone) and days >= SHORTEST_DAYS and wh * UNUSUAL_TIMES < usual * days
    if not (is_high or is_low) or not (is_own or usual):
        return ""
    return (
        f"З {format_date(last.date)} виходить {format_kwh(wh)} кВт·год, а зазвичай за такий час —"
        f" близько {format_kwh(int(round(usual * days, -3)))}."
    )
