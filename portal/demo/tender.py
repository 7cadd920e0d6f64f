"""An invented school that bought by tender: its paper, amendments, limits and readings."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from io import BytesIO

from django.core.exceptions import ValidationError

from contracts.changes import save_billing_input
from contracts.meters.logbook import Logbook
from contracts.models import Amendment, Contract, User
from contracts.models.amendments import LIMIT_KWH, LIMIT_SUM, Clause
from contracts.rules import Rules
from contracts.supply import load_agreement
from core.exact import WH_PER_KWH, to_kwh
from core.hours import DAY, Period, add_months, months_between
from lifecycle.amending.operations import record_amendment
from market.importers.kinds import import_file
from portal.demo.cast import TENDER
from portal.demo.files import feed
from portal.demo.volumes import metered, monthly_kwh
from portal.kinds import IMPORTS
from tables.problems import FileRefused

OFFER = f"""
code = "{TENDER.offer}"
title = "Закупівля за договірною ціною (демо)"
summary = "Ціна, з якою виграно закупівлю, діє до додаткової угоди. Передоплати немає."

[parameters]
price = {{ label = "ціна енергії", value = 5.40, unit = "грн/кВт·год", negotiable = true }}

[act.price]
energy = {{ label = "Електрична енергія", formula = "price" }}
transmission = {{ label = "Передача", formula = "transmission" }}

[settlement]
issue_by = {{ day = 10, month = 1 }}
due = {{ working_days = 10, from_receipt = true }}

[late_payment]
clause = "п. 7.2"
"""
USED_PERCENT = 82
FULL_PRICE = Decimal("7.35")  # about what a kWh costs with transmission and VAT
DIGITS, FIRST_READING = 5, 96_000  # so that a dial passes zero
HEADINGS = "eic meter date reading multiplier digits"
Ground = Amendment.Ground


def publish_offer() -> None:
    import_file(IMPORTS["offers"], BytesIO(OFFER.encode()), name="demo-tender.toml")


def keep_up(rules: Rules, *, today: date) -> None:
    """Before the days are lived through. A demo founded without the school stays so."""
    if not (contract := Contract.objects.filter(number=TENDER.number).first()):
        return
    closed = months_between(contract.start_date, rules.latest_closable_month(today))
    months = list(closed) or [contract.start_date]
    used_kwh = sum(monthly_kwh(place, month) for place in TENDER.places for month in months)
    kwh = round(used_kwh * 100 // USED_PERCENT, -2)
    limit_wh = load_agreement(contract, rules).limits_on(today).wh
    if limit_wh is None:
        _sign(contract, kwh)
        _amend_price(contract, today)
    elif used_kwh * WH_PER_KWH > limit_wh:
        since = add_months(contract.documents.latest("month").month, 1)
        values = {LIMIT_KWH: kwh, LIMIT_SUM: kwh * FULL_PRICE}
        _amend(contract, Ground.OTHER, signed=since, since=since, **values)
    _send_readings(contract, today)


def receive_operators_figure(month: date) -> None:
    """It is a little over what the readings gave."""
    place = TENDER.places[-1]
    row = place.eic, f"{month:%Y-%m}", monthly_kwh(place, month) + 14
    feed("meter-data", "eic month import_kwh", [row])


def _sign(contract: Contract, kwh: int) -> None:
    contract.printed_number, contract.category = "17-Е", Contract.Category.BUDGET
    contract.signed_date = contract.start_date - DAY * 10
    contract.tender_id = f"UA-{contract.signed_date - DAY * 20}-000000-a"
    contract.limit_wh, contract.limit_sum = kwh * WH_PER_KWH, kwh * FULL_PRICE
    save_billing_input(contract)


def _amend_price(contract: Contract, today: date) -> None:
    """A small cut, and then a rise in the first month in which the market allows it."""
    first, *later = months_between(contract.start_date, add_months(today, -1))
    _amend(contract, Ground.REDUCTION, signed=first + DAY * 9, since=first + DAY * 14, price="5.34")
    for month in later:
        with suppress(ValidationError):
            _amend(
                contract,
                Ground.MARKET,
                signed=month + DAY * 9,
                since=month + DAY * 14,
                price="5.48",
            )
            return


def _amend(contract: Contract, ground: str, *, signed: date, since: date, **values: object) -> None:
    record_amendment(
        contract,
        number=str(contract.amendments.count() + 1),
        signed_date=signed,
        ground=ground,
        clauses=[Clause(since, "", name, str(value)) for name, value in values.items()],
        user=User.objects.filter(is_staff=True).earliest("pk"),
        today=signed,
    )


def _send_readings(contract: Contract, today: date) -> None:
    """Each dial runs on from its last reading, which may be a visitor's."""
    sites = {site.eic: site for site in contract.sites.all()}
    for place in TENDER.places:
        site = sites[place.eic]
        if not site.meters.exists():
            first = (f"ДЕМО-{place.serial}", contract.start_date, FIRST_READING)
            feed("readings", HEADINGS, [(site.eic, *first, place.multiplier, DIGITS)])
        for dial in Logbook([site]).list_installed(site):
            meter, last, rows = dial.meter, dial.readings[-1], []
            run = last.value
            for day in Period(last.date, today).days():
                run += to_kwh(sum(taken for taken, _ in metered(place, day))) / meter.multiplier
                if (day + DAY).day == 1:
                    shown = f"{run % dial.size if dial.size else run:.1f}"
                    rows.append((site.eic, meter.number, day + DAY, shown, "", ""))
            with suppress(FileRefused):  # A visitor's odd meter must not stop the demo.
                feed("readings", HEADINGS, rows)
