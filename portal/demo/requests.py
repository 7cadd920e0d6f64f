"""An invented outage and two invented requests: one answered, and one that waits for staff."""

from datetime import date, datetime, time

from billing.documents.requests import answer_request, send_request
from billing.models import ConsumerRequest
from contracts.models import Contract, User
from contracts.outages import report_outage
from core.hours import DAY, KYIV, Period, hours_in_day
from portal.demo.files import feed

CONTRACT = "1005"


def cut_power(month: date) -> None:
    """Five days with nothing on the meter earn a fine, which staff see beside the report."""
    contract = Contract.objects.get(number=CONTRACT)
    site, days = contract.sites.get(), Period(month + DAY * 11, month + DAY * 16)
    hours = ((day, hour + 1) for day in days.days() for hour in range(hours_in_day(day)))
    feed("meter-data", "eic date hour import_kwh", ((site.eic, *hour, 0) for hour in hours))
    report_outage(
        site=site,
        starts_at=datetime.combine(days.start, time(), KYIV),
        ends_at=datetime.combine(days.end, time(), KYIV),
        reason="Аварія на підстанції (вигадано для демо).",
        user=_find_owner(contract),
        today=days.end,
    )


def write_to_supplier(*, today: date) -> None:
    contract = Contract.objects.get(number=CONTRACT)
    if contract.requests.exists():
        return
    owner = _find_owner(contract)
    question, _ = send_request(
        contract,
        subject="Чи можна збільшити договірну потужність?",
        text="Навесні ставимо ще одну піч. Що для цього потрібно? (Вигадано для демо.)",
        user=owner,
        today=today - DAY * 12,
    )
    answer_request(
        contract.requests.get(remarks=question),
        text="Потужність збільшує оператор системи розподілу. Потім надішліть нам його документ.",
        user=User.objects.filter(is_staff=True).earliest("pk"),
        today=today - DAY * 10,
    )
    send_request(
        contract,
        topic=ConsumerRequest.Topic.BILL,
        subject="Просимо врахувати відключення",
        text="Ми повідомили про аварію. Не штрафуйте за ці години. (Вигадано для демо.)",
        user=owner,
        today=today - DAY * 5,
    )


def _find_owner(contract: Contract) -> User:
    return User.objects.filter(memberships__consumer=contract.consumer).earliest("pk")
