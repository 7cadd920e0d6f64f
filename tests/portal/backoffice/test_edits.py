from contracts.models import Forecast, User
from market.models import InputChange, Rate
from offers.models import Offer, OfferVersion
from tests.support.world import day


def test_a_changed_rate_is_a_new_row(world, staff):
    old = Rate.objects.get(name="transmission")
    data = {"name": "transmission", "valid_from": "01.01.2020", "value": "686,23"}
    page = f"/admin/market/rate/{old.pk}/do/replace/"

    assert "не може бути від’ємним" in staff.post(page, data | {"value": "-1"}).text
    for _ in range(2):
        assert staff.post(page, data).status_code == 302

    rows = Rate.objects.filter(name="transmission").order_by("pk")
    assert [(f"{r.value:.2f}", r.is_current) for r in rows] == [("500.00", False), ("686.23", True)]


def test_a_late_forecast_needs_a_reason(world, staff):
    site = world.contract("fixed-price").site
    data = {
        "site": site.pk,
        "month": "02.2025",
        "total_wh": "1 200,5",
        "received_date": "20.01.2025",
    }

    assert "минув 06.01.2025" in staff.post("/admin/contracts/forecast/add/", data).text
    staff.post("/admin/contracts/forecast/add/", data | {"late_reason": "Лист затримався"})

    assert site.forecasts.get().total_wh == 1_200_500


def test_a_correction_is_decided_once_and_only_by_those_allowed(world, staff):
    site = world.contract("cost-plus", group="b").site
    more = {"effective": "2025-02-01", "source": Forecast.Source.CABINET}
    correction = world.forecast(site, "2025-02", total_kwh=900, received="2025-01-08", **more)
    page = f"/admin/contracts/forecast/{correction.pk}/do"

    staff.post(f"{page}/reject/", {"reason": "Обсяг уже куплено"})
    assert "вже не очікує" in staff.post(f"{page}/approve/").text
    assert site.forecasts.get().status == "rejected"

    staff.force_login(User.objects.create_user("new@supplier.example", is_staff=True))
    assert staff.post(f"{page}/approve/").status_code == 403


def test_a_site_keeps_its_offers_rules(world, staff):
    site, other = (world.contract("active-consumer").site for _ in range(2))
    names = ("eic", "address", "region", "group", "operator", "voltage_class", "power_kw")
    data = {name: getattr(site, name) for name in names} | {"expected_wh": "2 500,5"}
    page = f"/admin/contracts/site/{site.pk}/change/"

    assert "не діє для об’єкта" in staff.post(page, data | {"group": "b"}).text
    assert "не є EIC-кодом" in staff.post(page, data | {"eic": "62Z"}).text
    assert "У ці самі дні" in staff.post(page, data | {"eic": other.eic}).text
    assert staff.post(page, data).status_code == 302

    site.refresh_from_db()
    assert site.expected_wh == 2_500_500
    assert InputChange.objects.filter(contract_id=site.contract_id).count() == 1


def test_a_contract_moves_only_to_an_offer_that_takes_its_sites(world, staff):
    contract = world.contract("fixed-price", group="b")

    def move(offer, distribution):
        row = {
            "id": contract.subscriptions.get().pk,
            "offer": Offer.objects.get(code=offer).pk,
            "start_date": "01.02.2025",
            "distribution": distribution,
            "transmission": "supplier",
        }
        data = {"number": contract.number, "start_date": "01.02.2025"}
        data |= {f"subscriptions-0-{name}": value for name, value in row.items()}
        for prefix, count in (("subscriptions", 1), ("sites", 0)):
            data |= {f"{prefix}-TOTAL_FORMS": count, f"{prefix}-INITIAL_FORMS": count}
        return staff.post(f"/admin/contracts/contract/{contract.pk}/change/", data)

    assert "не діє для об’єкта" in move("active-consumer", "supplier").text
    assert "цього не дозволяє" in move("cost-plus", "supplier").text
    assert move("cost-plus", "direct").status_code == 302
    assert InputChange.objects.get(contract_id=contract.pk).first_month == day("2025-02")


def test_a_published_offer_is_frozen(world, staff):
    page = f"/admin/offers/offerversion/{OfferVersion.objects.first().pk}"
    assert [staff.post(f"{page}/{to}/").status_code for to in ("change", "delete")] == [403, 403]
