import pytest
from django.contrib.auth import get_user_model
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse
from django.utils import timezone

from billing.documents.reviews import accept_act, acts_awaiting_answer, dispute_act, review_state
from contracts.models import BillingSettings
from contracts.rules import load_rules
from notices.mail.letters import compose
from notices.wiring import Sender
from tests.support.world import day


def issue_act(world, offer="active-consumer"):
    """On Wednesday 5 March, so three working days end on Monday the 10th."""
    world.prices("2025-02")
    contract = world.contract(offer)
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-05")
    return contract.documents.get(kind="act")


def state(act, on):
    return review_state(act, today=day(on), timetable=load_rules().timetable)


def dispute(world, act, on):
    user = world.user(act.contract, "accountant", can_sign=False)
    return dispute_act(act, user=user, comment="Лічильник показує менше", today=day(on))


def test_silence_signs_an_act_three_working_days_after_receipt(world):
    act = issue_act(world)

    assert [state(act, "2025-03-10"), state(act, "2025-03-11")] == ["awaiting", "deemed"]
    assert acts_awaiting_answer(act.contract, today=day("2025-03-10")) == [act]
    assert acts_awaiting_answer(act.contract, today=day("2025-03-11")) == []
    BillingSettings.objects.create(receipt_lag_days=2)
    assert [state(act, "2025-03-12"), state(act, "2025-03-13")] == ["awaiting", "deemed"]


def test_silence_signs_nothing_under_another_offer(world):
    assert state(issue_act(world, "fixed-price"), "2026-01-01") == "awaiting"


@pytest.mark.parametrize(("on", "outcome"), [("2025-03-10", "disputed"), ("2025-03-11", "deemed")])
def test_only_a_dispute_in_time_stops_it(world, on, outcome):
    act = issue_act(world)
    dispute(world, act, on)
    assert state(act, "2025-04-01") == outcome


def test_accepting_needs_the_role_and_the_right_to_sign_and_is_final(world):
    act, today = issue_act(world), day("2025-03-06")
    for user in (
        world.user(act.contract, "accountant", can_sign=False),
        world.user(act.contract, "energy_manager"),
        world.user(world.contract("cost-plus")),
    ):
        with pytest.raises(PermissionDenied):
            accept_act(act, user=user, today=today)

    signer = world.user(act.contract, "accountant")
    assert accept_act(act, user=signer, today=today) == accept_act(act, user=signer, today=today)
    assert state(act, "2025-04-01") == "accepted"
    with pytest.raises(ValidationError, match="уже погоджено"):
        dispute(world, act, today)


def test_staff_answer_once_and_the_letter_leads_to_the_act(world, client, settings):
    act = issue_act(world)
    first = dispute(world, act, "2025-03-06")
    assert dispute_act(act, user=first.author, comment=first.text, today=first.date) == first

    client.force_login(get_user_model().objects.create_superuser("staff@supplier.example"))
    answer = reverse("admin:billing_remark_operation", args=[first.pk, "answer"])
    assert client.post(answer, {"comment": "Дані підтвердив оператор"}).status_code == 302
    assert "немає заперечень без відповіді" in client.post(answer, {"comment": "Ще раз"}).text

    assert state(act, "2025-04-01") == "answered"
    notice = act.contract.notices.get(event="dispute_answered")
    letter = compose(
        [notice.deliveries.get(address=act.contract.consumer.email)], Sender(), now=timezone.now()
    )
    assert "Дані підтвердив оператор" in letter.body
    assert (
        settings.SITE_URL + reverse("cabinet:document", args=[act.contract_id, act.pk])
        in letter.body
    )
