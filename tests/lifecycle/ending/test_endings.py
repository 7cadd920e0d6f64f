import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from billing.models import Ending
from tests.support.cabinet import kyiv_time
from tests.support.changes import clerk
from tests.support.world import day

LIST = "/admin/billing/ending/"


def end(client, contract, reason, last_day, *, today, note=""):
    form = {"contract": contract.number, "reason": reason, "last_day": last_day, "note": note}
    with kyiv_time(f"{today} 10:00"):
        client.force_login(manager())
        return client.post(f"{LIST}add/", form, follow=True).text


def manager():
    user = clerk()
    user.is_superuser = True
    user.save()
    return user


def last_day(contract):
    contract.refresh_from_db()
    return contract.end_date and str(contract.end_date)


def find_page(contract, name="ending"):
    return reverse(f"cabinet:{name}", args=[contract.pk])


def test_a_consumer_declines_to_renew_on_the_last_day_for_it(world, client):
    contract = world.contract("split-prepayment", start="2025-11-01")
    with kyiv_time("2025-12-10 23:00"):  # 21 days before the year's last
        client.force_login(world.user(contract))
        assert "Штрафу немає" in client.post(find_page(contract), {"last_day": "2025-12-31"}).text
        client.post(find_page(contract), {"last_day": "2025-12-31", "shown_fine": "0"})
    world.run("2026-01-01")

    assert (contract.endings.get().reason, last_day(contract)) == ("non_renewal", "2025-12-31")
    assert not contract.fines.exists()
    assert not contract.notices.filter(event="contract_renewed").exists()


def test_a_day_later_it_is_leaving_early_with_a_fine_that_staying_cancels(world, client):
    contract = world.contract("split-prepayment", start="2025-11-01")
    world.prices("2025-09", "2025-10", "2025-11", "2025-12")
    page, form = find_page(contract), {"last_day": "2025-12-31"}
    with kyiv_time("2025-12-11 00:10"):
        client.force_login(world.user(contract))
        assert "останнім днем буде 31.12.2026" in client.get(page).text
        quote = client.post(page, form).context["quote"]
        assert "Сума штрафу змінилася" in client.post(page, form | {"shown_fine": "0"}).text
        assert last_day(contract) is None
        client.post(page, form | {"shown_fine": quote.amount})
        assert contract.endings.get().reason == "early"
        assert contract.fines.get(status="proposed").amount == quote.amount > 0

        client.post(find_page(contract, "ending_withdrawal"))
    assert last_day(contract) is None
    assert not contract.fines.filter(status="proposed").exists()
    assert "Постачання триває" in contract.notices.get(event="ending_withdrawn").body


@pytest.mark.parametrize(("today", "ends"), [("2026-01-11", "2026-01-31"), ("2026-01-12", None)])
def test_the_supplier_declines_to_renew_only_in_time(world, client, today, ends):
    contract = world.contract("hourly-market")
    page = end(client, contract, "supplier_non_renewal", "31.01.2026", today=today)
    assert last_day(contract) == ends
    assert ("тепер можна після 31.01.2027" in page) is (ends is None)


def test_a_breach_needs_notice_and_a_reason_and_only_staff_take_it_back(world, client):
    contract, today, note = world.contract("hourly-market"), "2025-03-03", "Недопуск до обліку"
    assert "— 23.03.2025" in end(client, contract, "breach", "22.03.2025", today=today, note=note)
    end(client, contract, "breach", "23.03.2025", today=today)
    assert last_day(contract) is None
    page = end(client, contract, "breach", "23.03.2025", today=today, note=note)
    assert "Відкликати припинення" in page
    assert note in contract.notices.get(event="contract_ending").body

    with kyiv_time("2025-03-23 10:00"):
        client.force_login(world.user(contract))
        client.post(find_page(contract, "ending_withdrawal"))
        assert last_day(contract) == "2025-03-23"
        client.force_login(manager())
        client.post(f"{LIST}{Ending.objects.get().pk}/do/withdraw/", {"confirm": "1"})
    assert last_day(contract) is None
    assert Ending.objects.get().withdrawn_date == day("2025-03-23")


def test_debt_is_a_ground_once_it_exceeds_two_months_of_acts(world, client):
    contract, months = world.contract("active-consumer"), ("2025-02", "2025-03", "2025-04")
    world.prices("2024-12", "2025-01", *months)
    for month in months:
        world.meter(contract.site, month, 1)
    world.run("2025-03-05", "2025-04-05")
    # The final invoices equal the two acts, and April's advance is not overdue until the 11th.
    assert "не перевищує" in end(client, contract, "debt", "30.06.2025", today="2025-04-07")

    world.run("2025-05-05")
    with kyiv_time("2025-05-20 10:00"):
        client.force_login(manager())
        assert "Пропозиція дозволяє розірвати" in client.get(LIST).text
    end(client, contract, "debt", "30.06.2025", today="2025-05-20")
    assert last_day(contract) == "2025-06-30"
    assert not contract.fines.exists()


def test_an_ended_contract_takes_no_forecasts_and_stays_open(world, client):
    contract = world.contract("fixed-price", group="b")
    end(client, contract, "agreement", "28.02.2025", today="2025-02-03")
    with kyiv_time("2025-04-12 10:00"):
        client.force_login(manager())
        assert "минуло шість тижнів" in client.get(LIST).text
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.run("2025-04-12")

    with kyiv_time("2025-04-14 10:00"):
        client.force_login(world.user(contract))
        assert "Постачання завершено 28.02.2025" in client.get(find_page(contract, "home")).text
        assert "сплатити за рахунками 7\u00a0920,00" in client.get(find_page(contract)).text
        terms = client.get(find_page(contract, "contract")).text
        assert "6,60 грн" in terms
        assert "Змінити пропозицію" not in terms
        forecasts = client.get(find_page(contract, "forecasts")).text
        assert "травень 2025" not in forecasts.lower()
        assert "Подати" not in forecasts
        assert client.get(find_page(contract, "documents")).status_code == 200
    contract.refresh_from_db()
    with pytest.raises(ValidationError, match="постачання на об’єкт"):
        world.forecast(contract.site, "2025-06", total_kwh=10, received="2025-04-14")
