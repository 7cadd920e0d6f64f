import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from contracts.models import User
from lifecycle.changing.requests import ask_to_remove_site, confirm_change, report_details
from market.models import Rate
from tests.support.cabinet import kyiv_time
from tests.support.changes import dearer_draft, offer, on
from tests.support.world import day, documents


@pytest.fixture
def contract(world):
    with kyiv_time("2025-02-03 10:00"):
        yield world.contract("fixed-price")


@pytest.fixture
def visit(world, contract, client):
    owner = world.user(contract)

    def visit(page, **data):
        client.force_login(owner)
        send = client.post if data else client.get
        return send(reverse(f"cabinet:{page}", args=[contract.pk]), data, follow=True).text

    return visit


@pytest.fixture
def press(client):
    staff = User.objects.create_superuser("staff@supplier.example")

    def press(row, button, **data):
        client.force_login(staff)
        route = f"admin:{row._meta.app_label}_{row._meta.model_name}_operation"
        answer = client.post(reverse(route, args=[row.pk, button]), data)
        assert answer.status_code == 302, answer.context["adminform"].form.errors

    return press


def test_a_site_is_added_and_removed_on_the_days_that_staff_confirm(world, contract, visit, press):
    site = {
        "eic": world.contract("cost-plus", end="2025-02-28").site.eic,
        "address": "Склад",
        "region": "Чернігівська",
        "group": "b",
        "operator": "north",
        "voltage_class": "2",
        "power_kw": "12,5",
        "expected_wh": "500",
    }
    assert "за іншим договором" in visit("add_site", **site, first_day="2025-02-20")
    assert "Область, де" in visit(
        "add_site", **site | {"region": "Сумська"}, first_day="2025-03-01"
    )
    visit("add_site", **site, first_day="2025-03-10")
    assert "чекає на рішення" in visit("home")
    press(contract.changes.get(), "confirm-site", effective_date="01.03.2025")
    world.run("2025-02-15")
    assert documents(contract, month="2025-03")[0].endswith(" 11880.00")  # 1500 × 6.60 + VAT

    visit("remove_site", site=contract.site.pk, last_day="2025-03-31")
    press(contract.changes.latest("pk"), "refuse", reason="Немає акта")
    assert "Немає акта" in visit("changes")
    change = ask_to_remove_site(contract.site, last_day=day("2025-03-31"), **on("2025-02-16"))
    confirm_change(change, **on("2025-02-17"))
    world.run("2025-03-15")
    assert documents(contract, month="2025-04")[0].endswith(" 3960.00")
    with pytest.raises(ValidationError, match="розірвіть договір"):
        ask_to_remove_site(contract.sites.latest("pk"), last_day=day("2025-05"), **on("2025-04"))
    with pytest.raises(ValidationError, match="вже підтверджено"):
        confirm_change(change, **on("2025-03-16"))


def test_an_owner_switches_and_reports_details_and_thinks_again(contract, visit):
    assert offer("split-prepayment").title not in visit("switch_offer")
    chosen = {"cost-plus-month": "2025-03-01", "cost-plus-is_eligible": "on"}
    assert "З 01.03.2025 діятиме" in visit("switch_offer", offer="cost-plus", **chosen)
    assert "Перехід скасовано" in visit("changes", change=contract.changes.get().pk)
    assert contract.subscriptions.count() == 1

    details = {"name": "Нове", "tax_status": "vat", "email": "a@b.example"}
    assert "Нове" in visit("report_details", **details, changed_date="2025-02-01")
    assert "Заяву скасовано" in visit("changes", change=contract.changes.latest("pk").pk)


def test_the_staffs_buttons(world, contract, visit, press):
    draft = dearer_draft("2025-03", ("working_days = 5", "working_days = 4"))
    press(draft, "publish", seen=draft.fingerprint, agreed="on")
    press(contract, "price", name="price", value="6,1", month="03.2025")
    press(contract, "switch", offer=offer("split-prepayment").pk, month="04.2025")
    assert "Такої заяви немає" in visit("changes", change=contract.changes.latest("pk").pk)
    press(contract.changes.latest("pk"), "cancel")
    press(contract.terms_notices.get(), "object", received_date="03.02.2025")
    world.rate("transmission", 600, since="2025-02-10")
    rate = Rate.objects.latest("pk")
    press(rate, "delay", offer=offer("active-consumer").pk, start_date="23.02.2025")

    assert contract.subscriptions.latest("start_date").parameters.keys() == {"price"}
    assert "по 28.02.2025" in visit("contract")


def test_documents_keep_the_details_and_tax_status_confirmed_at_their_issue(world):
    contract = world.contract("active-consumer")
    old_name, new = contract.consumer.name, {"name": "ТОВ «Нове»", "tax_status": "no_vat"}
    for month in ("2025-02", "2025-03"):
        world.prices(month)
        world.meter(contract.site, month, 1, export=2)
    change = report_details(contract, values=new, changed_date=day("2025-03"), **on("2025-03-02"))
    world.run("2025-03-05")
    confirm_change(change, **on("2025-03-06"))
    world.run("2025-04-05")

    bought = contract.documents.filter(kind="purchase").order_by("pk")
    # 672 and 743 kWh at 4.75, the first with VAT
    assert [(each.parties["consumer"]["name"], str(each.total)) for each in bought] == [
        (old_name, "3830.40"),
        ("ТОВ «Нове»", "3529.25"),
    ]
