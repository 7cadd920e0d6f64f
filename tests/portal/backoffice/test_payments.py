from celery import current_app
from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from billing.models import Account, Payment, RememberedPayer, Run
from billing.payments.suggestions import suggest_contracts
from billing.reports.verification import findings
from billing.run.daily import book_new_payments
from contracts.models import User
from core.hours import DAY
from tests.support.waiting import within
from tests.support.world import balances

ENTRY = {
    "paid_date": "16.01.2025",
    "amount": "15 840,00",
    "purse": "energy",
    "payer_name": "Невідомий",
    "purpose": "За світло",
    "reason": "Виписка буде завтра",
}


def do(staff, payment, name, **data):
    url = reverse("admin:billing_payment_operation", args=[payment.pk, name])
    assert staff.get(url).status_code == 200
    return staff.post(url, {"reason": "Лист платника"} | data)


def test_staff_enter_a_payment_accept_a_suggestion_and_change_their_mind(world, staff):
    small, large = world.contract("fixed-price"), world.contract("fixed-price", expected_kwh=2000)
    add = reverse("admin:billing_payment_add")
    entry = ENTRY | {"purpose": f"За світло {small.number}"}
    assert staff.post(add, entry).status_code == 302
    assert "Такий платіж уже є" in staff.post(add, entry).text
    world.run("2025-01-15", "2025-01-16")
    payment = Payment.objects.get()

    queue = staff.get(reverse("admin:billing_payment_changelist"), {"queue": "waiting"})
    assert "Платник не є споживачем" in queue.text
    # 2,000 kWh at 6.60 with VAT is the sum paid, which outweighs a bare number.
    assert [each.contract for each in suggest_contracts(payment)] == [large, small]
    page = staff.get(reverse("admin:billing_payment_change", args=[payment.pk]))
    assert f'name="contract" value="{large.number}"' in page.text

    do(staff, payment, "accept", contract=large.number)
    assert "саме цю суму" in payment.decisions.get(action="assign").reason
    assert "уже немає" in do(staff, payment, "assign", contract=small.number, purse="energy").text
    assert "Рядок 1: договору" in do(staff, payment, "split", shares="9; 1").text
    do(staff, payment, "split", shares=f"{small.number}; 840\n{large.number}; 15 000,00")
    do(staff, payment, "move", source=f"{small.pk}-energy", purse="sanctions", amount="40")
    do(staff, payment, "reverse", source=f"{large.pk}-energy", amount="5000")
    do(staff, payment, "set-aside")

    assert (balances(small), balances(large)) == (("800.00", "40.00"), ("10000.00", "0.00"))
    assert Payment.objects.get().status == "foreign"
    assert list(findings()) == []
    assert staff.post(add, entry | {"is_another": "on"}).status_code == 302

    staff.force_login(User.objects.create_user("new@supplier.example", is_staff=True))
    assert staff.post(add, ENTRY).status_code == 403


def test_a_page_explains_the_payment_and_staff_remember_and_forget_a_payer(world, staff):
    first = world.contract("fixed-price")
    second = world.contract("fixed-price", consumer=first.consumer)
    payment = world.pay(first, "8000", "2025-01-16")
    world.run("2025-01-15", "2025-01-16")

    def find_page(payment):
        return staff.get(reverse("admin:billing_payment_change", args=[payment.pk])).text

    assert "У платника кілька договорів" in find_page(payment)
    do(staff, payment, "accept", contract=second.number, remember="on")
    for text in ("Так вирішив працівник", "РХ-2025-000002", "Лишається на наступні рахунки"):
        assert text in find_page(payment)

    later = world.pay(first, "5", "2025-01-17")
    book_new_payments(timezone.localdate())
    assert "Запам’ятано, що цей платник" in find_page(later)
    assert second.number in staff.get(reverse("admin:billing_rememberedpayer_changelist")).text

    choice = RememberedPayer.objects.get()
    staff.post(reverse("admin:billing_rememberedpayer_operation", args=[choice.pk, "forget"]))
    last = world.pay(first, "6", "2025-01-18")
    book_new_payments(timezone.localdate())
    assert "У платника кілька договорів" in find_page(last)
    assert (balances(first)[0], balances(second)[0]) == ("0.00", "8005.00")


def test_a_run_for_one_contract_owns_up_to_a_failed_duty(world, staff, monkeypatch):
    contract = world.contract("fixed-price", start=timezone.localdate() + 100 * DAY)
    world.pay(contract, "10", "2025-01-16")
    monkeypatch.setattr("billing.payments.matching.find_funds", lambda *_: 1 / 0)

    data = {"one": "", "contract": contract.number}
    page = staff.post(reverse("admin:billing_start_run"), data, follow=True).text

    assert "не завершено через збій" in page
    assert "розраховано" not in page


def test_a_worker_books_a_payment_with_no_run(world, worker):
    contract = world.contract("fixed-price")
    world.pay(contract, "10", timezone.localdate())

    entry = settings.CELERY_BEAT_SCHEDULE["payments"]
    current_app.send_task(entry["task"])
    worker.run(until=within(Account.objects.filter(energy=10).exists))

    assert entry["schedule"] <= 30
    assert not Run.objects.exists()
