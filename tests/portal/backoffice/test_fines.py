from django.urls import reverse

from billing.models import Fine
from tests.support.charged import deviating, exporting, idle


def submit(staff, model, **data):
    page = staff.post(reverse(f"admin:billing_{model}_add"), data)
    assert page.status_code == 302, page.context["adminform"].errors


def test_staff_propose_fines_and_approve_several_at_once(world, staff):
    contract = deviating(world)
    world.run("2025-01-24", "2025-03-05")
    contract.end_date = contract.start_date.replace(day=28)
    contract.save()

    submit(staff, "fine", contract=contract.number, day="10.02.2025", occasion=1)
    submit(staff, "earlyleaving", contract=contract.number)
    selected = {
        "action": "approve_selected",
        "_selected_action": [f.pk for f in Fine.objects.all()],
    }
    staff.post(reverse("admin:billing_fine_changelist"), selected)

    totals = contract.documents.filter(kind="fine").values_list("total", flat=True)
    assert sorted(map(str, totals)) == ["3835.20", "432.00", "600.00"]


def test_staff_enter_other_charges_as_they_would_write_them(world, staff):
    empty, solar = idle(world), exporting(world)
    decision = {"month": "02.2025", "reason": "Домовленість"}

    submit(staff, "sharedcost", name="ua1", month="02.2025", cost="1 000,50", total_wh="10 000")
    submit(staff, "idlecost", contract=empty.number, is_billed="no", **decision)
    submit(staff, "exportexcess", contract=solar.number, is_paid="no", **decision)
    charge = {"kind": "reconnection", "amount": "100,50", "grounds": "Рахунок № 1"}
    submit(staff, "othercharge", contract=solar.number, **charge)

    assert str(solar.documents.get().total) == "120.60"
    assert (empty.idle_costs.get().is_billed, solar.excesses.get().is_paid) == (False, False)


def test_the_waiver_form_says_that_the_consumer_reads_the_reason(world, staff):
    deviating(world)
    world.run("2025-01-24", "2025-03-05")

    page = staff.get(f"/admin/billing/fine/{Fine.objects.get().pk}/do/waive/")

    assert "надруковано дослівно в PDF для споживача" in page.text
