from tests.portal.api.conftest import Caller, failure
from tests.support.cabinet import kyiv_time
from tests.support.money_out import refund_and_schedule


def test_a_refund_is_asked_for_once_and_cancelled(world):
    api = Caller(world, refund_and_schedule(world))
    wish = {"amount": "120.50", "purse": "sanctions"}

    with kyiv_time("2025-03-06 10:00"):
        first, again = api.post("refunds/", wish), api.post("refunds/", wish)
        assert (first.status_code, again.status_code) == (201, 200)
        assert failure(api.post("refunds/", {"amount": "1.00"}))[1] == "no_credit"
        assert failure(api.post("payout-iban/", {"iban": "UA00"}))[1] == "bad_iban"
        chosen = api.post("overpayment/", {"refunds_surplus": True}).json()
        assert (chosen["refunds_surplus"], chosen["free_sanctions"]) == (True, "179.50")
        api.post("refunds/cancel/", {"document_id": first.json()["document_id"]})
        assert api.rows("transfers/", "transfer_state", "paid_date") == [
            ("cancelled", None),
            ("paid", "2025-03-05"),
        ]
        assert api.rows("repayment-schedules/", "total", "ended_date") == [("7920.00", None)]
