from datetime import datetime

import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.documents.reviews import dispute_act
from billing.documents.signatures import attach_signature
from contracts.invitations import invite
from contracts.meter_reports import send_meter_report
from contracts.outages import report_outage
from contracts.tokens import create_token
from core.hours import HOUR, KYIV, add_months
from tests.support.tenders import amend
from tests.support.uploads import signature, upload
from tests.support.world import OWN_IBAN, day


def kyiv_time(moment):
    """A context in which the clock starts from this Kyiv time."""
    return time_machine.travel(datetime.fromisoformat(moment).replace(tzinfo=KYIV).timestamp())


def billed_contract(world):
    """At 6.60 + VAT a kWh, as of 17 March 2025, with forecasts due by the 5th.

    February's advance of 7 920.00 is paid, and its final invoice for 200 kWh more, 1 584.00,
    is overdue. April's advance of 15 840.00 is due on 24 March.
    """
    contract = world.contract("fixed-price", group="b")
    world.forecast(contract.site, "2025-03", total_kwh=0, received="2025-02-03")
    world.forecast(contract.site, "2025-04", total_kwh=2000, received="2025-03-03")
    world.meter(contract.site, "2025-02", total_kwh=1200)
    world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05", "2025-03-15")
    return contract


HISTORY_ENDS = "2025-08-06 12:00"


def contract_with_history(world, offer="hourly-market", *, group="a", months):
    """Billed through July 2025. Every month adds one of each thing that a page may list."""
    history = [add_months(day("2025-08"), -back) for back in range(months, 0, -1)]
    contract = world.contract(offer, start=history[0], group=group)
    contract.owner = world.user(contract)
    contract.consumer.iban = OWN_IBAN
    contract.consumer.save()
    world.prices(*(add_months(history[0], ahead) for ahead in range(-3, months)))
    for month in history:
        _bill_month(world, contract, month)
        _use_cabinet(world, contract, month)
    return contract


def _bill_month(world, contract, month):
    site, before = contract.site, add_months(month, -1)
    volume = {"kwh": 2} if site.group == "a" else {"total_kwh": 1400}
    world.forecast(site, month, received=before, **volume)
    world.meter(site, month, **volume)
    world.pay(contract, "4000.00", add_months(month, 1))  # so that something is always overdue
    world.run(add_months(month, 1).replace(day=6))


def _use_cabinet(world, contract, month):
    today, colleague = add_months(month, 1).replace(day=6), world.user(contract)
    act = contract.documents.get(kind="act", month=month)
    dispute_act(act, user=colleague, comment="Обсяг завеликий", files=[upload()], today=today)
    report_short_outage(contract, month, colleague)
    attach_signature(act, file=signature(), user=colleague)
    scan = SimpleUploadedFile("zvit.pdf", b"%PDF-1.4\n%%EOF\n")
    send_meter_report(
        site=contract.site, month=month, total_wh=1500_000, file=scan, user=colleague, today=today
    )
    note_reading(contract.site, today)
    create_token(colleague.memberships.get(), name=str(month), is_read_only=True, today=today)
    amend(contract, today, number=str(month), limit_kwh=10**6)
    rights = {"role": "viewer", "can_sign": False, "by": colleague, "now": timezone.now()}
    invite(consumer=contract.consumer, email=f"{month}@consumer.example", **rights)


def note_reading(site, day):
    meter, _ = site.meters.get_or_create(number="0451")
    return meter.readings.create(date=day, value=day.toordinal(), is_from_consumer=True)


def report_short_outage(contract, month, user):
    start = datetime(month.year, month.month, 2, tzinfo=KYIV)
    when = {"starts_at": start, "ends_at": start + HOUR, "today": month}
    return report_outage(site=contract.site, reason="Аварія", file=upload(), user=user, **when)[0]


def late_and_corrected(world):
    """As of 1 May 2025. A final invoice of 6 189.12, due on 12 March, was paid on the 25th.

    The payment was entered after March's charges went out. Then February was corrected upwards.
    """
    world.rate("nbu", "18.25", "2025-01-01")
    world.rate("cpi", 101, "2025-03")
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-05", "2025-04-01")
    world.pay(contract, "6189.12", "2025-03-25")
    world.meter(contract.site, "2025-02", 3)
    world.run("2025-04-02", "2025-05-01")
    return contract
