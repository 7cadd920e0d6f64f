from tests.portal.api.conftest import Caller, failure, real_ids
from tests.support.cabinet import kyiv_time


def days(month, first, last, kwh="2"):
    short = "2025-03-30"
    dates = [f"{month}-{day:02}" for day in range(first, last + 1)]
    return [{"date": date, "kwh": [kwh] * (23 if date == short else 24)} for date in dates]


def test_a_monthly_forecast_gets_a_receipt_until_the_end_of_the_kyiv_day(world):
    contract = world.contract("fixed-price", group="b")
    api, url = Caller(world, contract), f"sites/{contract.site.pk}/forecasts/2025-04/"

    with kyiv_time("2025-03-05 23:55"):
        assert api.read(url)["deadline"] == "2025-03-05"
        receipt = api.post(url, '{"total_kwh": 1250.1, "seen_version": 0}')
        assert (receipt.status_code, receipt.json()["total_kwh"]) == (201, "1250.100")
        assert api.post(url, {"total_kwh": "1250.1"}).status_code == 200
        for body, expected in [
            ({"total_kwh": "9", "seen_version": 0}, (409, "conflict", None)),
            ({"total_kwh": "-1"}, (400, "negative", "total_kwh")),
            ({"total_kwh": "1,5"}, (400, "invalid", "total_kwh")),
            ({"total_kwh": "0.0001"}, (400, "invalid", "total_kwh")),
            ('{"total_kwh": NaN}', (400, "invalid", "total_kwh")),
            ({"total_kwh": "999999999"}, (422, "absurd", None)),
            ({"total_kwh": "9", "late_reason": "…"}, (400, "unknown", "late_reason")),
            ({"\ud800": 1}, (400, "unknown", "?")),
            ({}, (400, "one_of", None)),
        ]:
            assert failure(api.post(url, body)) == expected
    with kyiv_time("2025-03-06 00:00"):
        assert failure(api.post(url, {"total_kwh": "9"})) == (422, "late", None)
    assert api.rows("forecasts/", "version", "source", "total_kwh") == [(1, "api", "1250.100")]


def test_hours_are_checked_day_by_day_and_corrected_from_the_effective_day(world):
    contract = world.contract("cost-plus")
    api, url = Caller(world, contract), f"sites/{contract.site.pk}/forecasts/2025-03/"
    march = days("2025-03", 1, 31)

    with kyiv_time("2025-02-01 10:00"):
        for sent, expected in [
            ([{"date": "2025-03-30", "kwh": ["2"] * 24}], (400, "wrong_hours", "days.0.kwh")),
            ([{"date": "2025-03-01", "kwh": ["2", "-2"]}], (400, "negative", "days.0.kwh.1")),
            (days("2025-04", 1, 1), (400, "wrong_day", "days.0.date")),
            (march[:1] * 2, (400, "wrong_day", "days.0.date")),
            (march[:-1], (422, "wrong_hours", None)),
        ]:
            assert failure(api.post(url, {"days": sent})) == expected
        assert api.post(url, {"days": march}).json()["total_kwh"] == "1486.000"  # 743 hours
    with kyiv_time("2025-02-07 10:00"):
        assert api.read(url)["takes_correction"]
        change = {"effective_date": "2025-03-31", "days": days("2025-03", 31, 31, "3")}
        receipt = api.post(f"{url}corrections/", change).json()
        assert api.read(url)["in_force"]["version"] == 1
    assert (receipt["status"], receipt["total_kwh"]) == ("awaiting_approval", "1510.000")
    stored = api.read(f"forecasts/{receipt['id']}/")["days"]
    assert [day["kwh"][0] for day in stored[-2:]] == ["2.000", "3.000"]


def test_an_act_is_disputed_and_then_accepted_by_one_who_may_sign(contract, api):
    url = f"documents/{real_ids(contract)['document_id']}/"

    assert failure(api.post(f"{url}dispute/", {"comment": " "})) == (400, "blank", "comment")
    disputed = api.post(f"{url}dispute/", {"comment": "Інший обсяг"}).json()
    assert disputed["review"]["state"] == "disputed"
    assert [remark["text"] for remark in disputed["remarks"]] == ["Інший обсяг"]
    api.user.memberships.update(can_sign=False)
    assert failure(api.post(f"{url}accept/")) == (403, "permission_denied", None)
    api.user.memberships.update(can_sign=True)
    assert api.post(f"{url}accept/").json()["review"]["state"] == "accepted"
    late = api.post(f"{url}dispute/", {"comment": "Ще раз"})
    assert failure(late) == (422, "already_accepted", None)


def test_a_read_mark_is_the_readers_own(world, contract, api):
    notice = real_ids(contract)["notice_id"]

    assert api.post(f"notices/{notice}/read/").status_code == 204
    assert api.rows("notices/", "id", is_read="true") == [(notice,)]
    assert Caller(world, contract).rows("notices/", "id", is_read="true") == []


def test_long_lists_are_refused_unread_and_the_errors_are_bounded(world):
    contract = world.contract("cost-plus")
    api, url = Caller(world, contract), f"sites/{contract.site.pk}/forecasts/2025-03/"

    assert failure(api.post(url, {"days": [0] * 500_000})) == (400, "max_length", "days")
    long_day = {"date": "2025-03-01", "kwh": [[]] * 400_000}
    assert failure(api.post(url, {"days": [long_day]})) == (400, "wrong_hours", "days.0.kwh")
    for body in ({"days": days("2025-03", 1, 31, "x")}, dict.fromkeys(range(9999), 1)):
        errors = api.post(url, body).json()["errors"]
        assert (len(errors), errors[-1]["code"]) == (51, "more_errors")
    assert len(api.post(url, {"x" * 10**6: 1}).content) < 1000
