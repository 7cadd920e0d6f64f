from billing.dunning.warnings import approve_warning
from billing.reports.verification import findings
from tests.support.cabinet import kyiv_time
from tests.support.world import balances, day


def test_a_debtor_is_warned_pays_and_leaves(world, client):
    contract = world.contract("fixed-price", group="b")
    owner, home = world.user(contract), f"/contracts/{contract.pk}/"
    world.prices("2024-12", "2025-01", "2025-02")
    world.run("2025-01-15", "2025-01-25", "2025-02-10")
    warning = approve_warning(contract.warnings.get(), user=owner, today=day("2025-02-10"))
    assert warning.notice.subject == "Попередження про припинення постачання електроенергії"
    assert warning.disconnection_date is None

    with kyiv_time("2025-02-12 10:00"):
        client.force_login(owner)
        assert "Прочитати попередження" in client.get(home).text
        client.get(f"{home}notices/{warning.notice_id}/")
        assert contract.warnings.get().disconnection_date == day("2025-02-26")
        world.pay(contract, "7920", "2025-02-12")  # 1 000 kWh at 6.60, with VAT
        world.run("2025-02-12")
        assert contract.warnings.get().status == "withdrawn"

        page, form = f"{home}contract/ending/", {"last_day": "2025-03-31"}
        assert "безстроковий" in client.get(page).text
        quote = client.post(page, form).context["quote"]
        client.post(page, form | {"shown_fine": quote.amount})
    assert contract.endings.get().reason == "early"
    assert contract.fines.get().amount == quote.amount > 0
    assert balances(contract) == ("7920.00", "0.00")
    assert list(findings()) == []
