from django.urls import reverse

from billing.documents.pdf.store import fetch_pdf
from billing.models import OutgoingPayment
from tests.support.cabinet import kyiv_time
from tests.support.money_out import (
    IBAN,
    ask,
    in_credit,
    overpaid_export,
    refund_and_schedule,
    sent,
    states,
)
from tests.support.pdfs import pages_of
from tests.support.world import balances, day


def do(staff, model, pk, name, **data):
    url = reverse(f"admin:billing_{model}_operation", args=[pk, name])
    return staff.post(url, data, follow=True)


def test_staff_refund_export_and_settle_and_replace_a_schedule(world, staff):
    contract = refund_and_schedule(world)
    with kyiv_time("2025-03-06 10:00"):
        do(staff, "account", contract.pk, "refund", purse="sanctions", amount="250,50")
        old, final = (contract.documents.get(kind=kind) for kind in ("schedule", "final"))
        do(staff, "repaymentschedule", old.pk, "end", reason="Новий графік")
        plan = {"document_ids": [final.pk], "instalments": "31.03.2025 7 000,00\n30.04.2025 920"}
        assert do(staff, "account", contract.pk, "schedule", **plan).redirect_chain

    with kyiv_time("2025-03-20 10:00"):
        late = staff.get(reverse("admin:billing_obligation_changelist"), {"state": "overdue"})
        assert late.text.count("ПРОСТРОЧЕНО") == 1
        register = reverse("admin:billing_obligation_register")
        assert f"<td>{IBAN}</td><td>250,50</td>" in staff.get(register).text
        assert staff.get(register, {"xlsx": ""}).getvalue().startswith(b"PK")
        assert staff.get(reverse("admin:billing_obligation_taxes")).status_code == 200
        refund = contract.documents.filter(kind="refund").latest("pk")
        assert (
            refund.number
            in staff.get(reverse("admin:billing_obligation_change", args=[refund.pk])).text
        )
        assert (
            "погашено 0,00"
            in staff.get(reverse("admin:billing_repaymentschedule_change", args=[old.pk])).text
        )
        do(staff, "obligation", refund.pk, "settle", paid_date="19.03.2025")

    assert balances(contract) == ("-7920.00", "49.50")


def test_staff_undo_a_payout_link_its_row_and_invoice_the_excess(world, staff):
    contract = overpaid_export(world)
    payout = contract.documents.filter(kind="payout").earliest("pk")
    row = OutgoingPayment.objects.create(date=day("2025-03-06"), amount=6384, purse="sanctions")

    with kyiv_time("2025-03-11 10:00"):
        undone = do(staff, "obligation", payout.pk, "undo", reason="Не та дата")
        assert "Пов’язати зі списанням" in undone.text
        do(staff, "obligation", payout.pk, "link", row=row.pk)
        listed = staff.get(reverse("admin:billing_obligation_changelist"), {"state": "overpaid"})
        assert payout.number in listed.text
        do(staff, "obligation", payout.pk, "reclaim")

    (text,) = pages_of(fetch_pdf(contract.documents.get(kind="reclaim")))

    assert "3 192,00" in text
    assert world.supplier.sanctions_iban in text


def test_staff_order_reject_and_cancel_a_refund_and_link_a_stray_row(world, staff):
    contract = in_credit(world)
    first, second = ask(contract, "100.00"), ask(contract, "100.00", "2025-01-04")
    register = reverse("admin:billing_obligation_register")

    with kyiv_time("2025-01-06 10:00"):
        do(staff, "obligation", first.pk, "order")
        assert (
            "Скасувати його не можна"
            in do(staff, "obligation", first.pk, "cancel", reason="-").text
        )
        assert "передано в банк 06.01.2025" in staff.get(register).text
        assert not second.register_lines.exists()
        staff.get(register, {"xlsx": ""})
        assert "переконайтеся, що банк" in do(staff, "obligation", second.pk, "cancel").text

        row = sent(contract, "100.00", "2025-01-06")  # It fits both.
        world.run("2025-01-06")
        do(staff, "outgoingreview", row.review.pk, "link", document=second.pk)
        do(staff, "obligation", first.pk, "reject", reason="Рахунок закрито")
        do(staff, "obligation", first.pk, "cancel", reason="На прохання")

    assert states(contract) == ["100.00 cancelled", "100.00 paid"]
