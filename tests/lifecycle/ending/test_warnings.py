import pytest
from django.utils import timezone

from billing.models import DisconnectionWarning
from billing.run import daily
from contracts.models import Supplier
from notices.mail.sending import send_due
from notices.models import Delivery
from portal import nightly
from tests.support.cabinet import kyiv_time
from tests.support.warnings import debtor, warned
from tests.support.world import day

LIST = "/admin/billing/disconnectionwarning/"


def press(staff, button, today, **form):
    with kyiv_time(f"{today} 10:00"):
        url = f"{LIST}{DisconnectionWarning.objects.latest('pk').pk}/do/{button}/"
        return staff.post(url, form, follow=True).text


def send_only(notice, today):
    Delivery.objects.exclude(notice=notice).update(status=Delivery.Status.SENT)
    with kyiv_time(f"{today} 10:00"):
        send_due(clock=timezone.now)


def receipt(contract):
    warning = contract.warnings.get()
    return f"{warning.receipt or None} {warning.received_date} {warning.disconnection_date}"


@pytest.fixture(autouse=True)
def _in_february():
    with kyiv_time("2025-02-10 09:00"):
        yield


def test_staff_cannot_name_a_day_within_ten_working_days(world, staff):
    contract = debtor(world)
    assert "чекає на рішення" in staff.get(LIST).text
    assert not contract.notices.filter(event="disconnection_warning").exists()

    assert "дата — 24.02.2025" in press(staff, "approve", "2025-02-10", named_date="21.02.2025")
    assert "Записати отримання" in press(staff, "approve", "2025-02-10", named_date="03.03.2025")
    body = contract.notices.get(event="disconnection_warning").body
    assert "7\u00a0920,00" in body
    assert "з 03.03.2025" in body

    press(staff, "receipt", "2025-02-11", received_date="11.02.2025", receipt="reply", note="№ 1")
    assert receipt(contract) == "reply 2025-02-11 2025-03-03"


def test_a_protected_consumer_needs_a_confirmation(world, staff):
    contract = debtor(world)
    contract.consumer.is_protected = True
    contract.consumer.save()
    assert "особливий порядок" in staff.get(LIST).text

    assert "Це захищений споживач" in press(staff, "approve", "2025-02-10")
    assert contract.warnings.get().status == "proposed"
    press(staff, "approve", "2025-02-10", confirms_protected="on")
    assert contract.warnings.get(status="issued").is_protection_confirmed


def test_a_dismissed_warning_is_proposed_again_after_thirty_days(world, staff):
    contract = debtor(world)
    press(staff, "dismiss", "2025-02-10", reason=" ")
    assert contract.warnings.get().status == "proposed"
    press(staff, "dismiss", "2025-02-10", reason="Обіцяли сплатити")

    world.run("2025-03-11")
    assert contract.warnings.get().status == "dismissed"
    world.run("2025-03-12")
    assert contract.warnings.latest("pk").status == "proposed"
    assert not contract.notices.filter(event="disconnection_warning").exists()


def test_a_proposal_lapses_once_the_debt_is_paid(world):
    contract = debtor(world)
    world.pay(contract, "7920", "2025-02-11")
    world.run("2025-02-11")
    assert contract.warnings.get().status == "lapsed"


def test_a_letter_counts_as_received_three_days_after_it_really_left(world, smtp):
    warning = warned(world, "hourly-market")
    send_only(warning.notice, "2025-02-11")
    assert smtp.letters[-1]["Subject"] == "Попередження про припинення постачання електроенергії"

    world.run("2025-02-13")
    assert receipt(warning.contract) == "None None None"
    world.run("2025-02-17")
    assert receipt(warning.contract) == "deemed 2025-02-14 2025-02-28"


def test_a_refused_letter_is_no_receipt_until_staff_record_one(world, staff, smtp):
    warning = warned(world)
    smtp.refusals[warning.contract.consumer.email] = "550 No such mailbox"
    send_only(warning.notice, "2025-02-10")
    assert Delivery.objects.get(notice=warning.notice, channel="email").status == "failed"
    world.run("2025-02-20")
    assert receipt(warning.contract) == "None None None"

    form = {"receipt": "handed", "note": "Розписка № 5"}
    for wrong in ("09.02.2025", "21.02.2025"):
        assert "Вкажіть день" in press(staff, "receipt", "2025-02-20", received_date=wrong, **form)
    assert form["note"] in press(staff, "receipt", "2025-02-20", received_date="19.02.2025", **form)
    world.run("2025-02-21")
    assert receipt(warning.contract) == "handed 2025-02-19 2025-03-05"


def test_a_part_payment_leaves_the_warning_and_staff_may_withdraw_it(world, staff):
    contract = warned(world).contract
    world.pay(contract, "7919.99", "2025-02-11")
    world.run("2025-02-11")
    assert contract.warnings.get().status == "issued"

    press(staff, "withdraw", "2025-02-12", reason="Залишок незначний")
    assert contract.warnings.get().status == "withdrawn"
    assert "Залишок незначний" in contract.notices.get(event="warning_withdrawn").body


def test_a_duty_at_fault_is_undone_and_stops_no_other(world, monkeypatch, caplog):
    def faulty(day):
        Supplier.objects.update(name="Half done")
        raise ZeroDivisionError

    monkeypatch.setattr(nightly, "DUTIES", (faulty, *nightly.DUTIES))
    monkeypatch.setattr(daily, "DEBT_DUTIES", (faulty, *daily.DEBT_DUTIES))

    assert debtor(world).warnings.get().proposed_date == day("2025-02-10")
    assert Supplier.objects.get().name == world.supplier.name
    assert "failed in faulty" in caplog.text


@pytest.mark.parametrize(("today", "letters"), [("2025-02-24", 1), ("2025-02-25", 0)])
def test_a_reminder_is_not_sent_after_its_deadline(world, smtp, today, letters):
    contract = world.contract("fixed-price", start="2025-03-01")
    world.run("2025-02-15", "2025-02-22")
    reminder = contract.notices.get(event="payment_due")

    send_only(reminder, today)

    assert len(smtp.letters) == letters
    assert not Delivery.objects.filter(notice=reminder, status__in=["queued", "failed"]).exists()
