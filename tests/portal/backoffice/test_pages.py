import re

from django.apps import apps
from django.contrib import admin
from django.urls import reverse
from django.utils import timezone

from accounting.exchange.progress import list_unsigned_acts
from accounting.exchange.queueing import queue_month
from accounting.models import (
    AccountingSettings,
    Bundle,
    ExchangeSettings,
    TaxedOpening,
    TaxMethod,
    UnsignedAct,
)
from billing.documents.forecast_receipts import download_receipt
from billing.documents.pdf.store import fetch_pdf
from billing.documents.requests import send_request
from billing.documents.reviews import accept_act
from billing.documents.signatures import attach_signature
from billing.dunning.claims import draw_up_claim
from billing.models import (
    BankAlert,
    LateReceipt,
    OutgoingPayment,
    OutgoingReview,
    Payment,
    PeriodLock,
    ReconciliationBatch,
    Reissue,
    StatementMapping,
    UndoneDisbursement,
)
from billing.payments.moves import Grounds, set_aside
from billing.payments.remembering import remember_payer
from contracts.invitations import invite
from contracts.meter_reports import send_meter_report
from contracts.models import (
    BillingSettings,
    Contract,
    PortfolioPurchase,
    PriceCaps,
    Purchase,
    PurchaseSchedule,
    User,
)
from contracts.tokens import create_token
from lifecycle.amending.sheet import fetch_amendment_pdf
from lifecycle.joining.contract_pdf import contract_pdf
from market.models import CalendarDay, SeriesMapping
from market.operations import store_months
from notices.inbox import mark_read
from notices.mail.sending import send_due
from tests.support.applicants import join
from tests.support.cabinet import note_reading, report_short_outage
from tests.support.changes import every_kind_of_change
from tests.support.charged import add_fines_and_charges, by_staff
from tests.support.money_out import refund_and_schedule
from tests.support.notices import add_own_settings_and_a_broadcast
from tests.support.tax import start_tax
from tests.support.tenders import amend
from tests.support.uploads import signature, upload
from tests.support.world import day, packed

OUR_APPS = ("portfolio", "accounting", "billing", "contracts", "notices", "offers", "market")


def our_models():
    return [model for app in OUR_APPS for model in apps.get_app_config(app).get_models()]


def url(model, page, *args):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=args)


def billed_contract(world):
    contract = world.contract("fixed-price")
    world.user(contract)
    world.prices("2024-12", "2025-01", "2025-02")
    world.meter(contract.site, "2025-02", "1.5")
    world.pay(contract, "1000", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05")
    return contract


def test_every_model_has_a_list_and_a_page(world, staff):
    start_tax()
    contract = billed_contract(world)
    month, ones = day("2025-03"), packed("2025-03", 1)
    world.run("2025-04-05")  # March has no meter data, and is held.
    world.profile(month)
    store_months([PurchaseSchedule(site=contract.site, month=month, volumes=ones)])
    store_months(
        [Purchase(contract=contract, month=month, segment="intraday", volumes=ones, prices=ones)]
    )
    create_token(world.user(contract).memberships.get(), name="ERP", is_read_only=True, today=month)
    BillingSettings.objects.create()
    rights = {"role": "viewer", "can_sign": False}
    invite(consumer=contract.consumer, email="a@b.example", by=None, now=timezone.now(), **rights)
    CalendarDay.objects.create(date=month)
    remember_payer(Payment.objects.first(), contract, by=User.objects.first(), today=month)
    SeriesMapping.objects.create(sender="310004", code="10011")
    send_meter_report(
        site=contract.site, month=day("2025-02"), total_wh=1, file=upload(), user=None, today=month
    )
    mark_read(contract_id=contract.pk, user_id=world.user(contract).pk)
    fetch_pdf(contract.documents.first())
    download_receipt(world.forecast(contract.site, "2025-06", 1, received="2025-04-05"))
    attach_signature(contract.documents.first(), file=signature(), user=world.user(contract))
    send_due(clock=timezone.now, limit=1)
    accept_act(contract.documents.filter(kind="act")[0], user=world.user(contract), today=month)
    send_request(contract, text="Чому?", files=[upload()], user=world.user(contract), today=month)
    report_short_outage(contract, month, world.user(contract))
    note_reading(contract.site, month)
    add_fines_and_charges(world)
    refund_and_schedule(world)
    contract.warnings.create(proposed_date=month, amount=1, status="lapsed")
    contract.opening_balances.create(
        date=month, purse="energy", amount=1, document=contract.documents.first()
    )
    contract.endings.create(reason="early", last_day=month, notice_date=month, withdrawn_date=month)
    contract_pdf(join(world, "cost-plus", on="2025-04-10", files=[upload()]))
    clerk = User.objects.get(is_superuser=True)
    set_aside(world.pay(contract, "1", month), grounds=Grounds(by=clerk, reason="-", today=month))
    spent = OutgoingPayment.objects.create(date=month, amount=1, purse="energy")
    OutgoingReview.objects.create(row=spent, consumer=contract.consumer)
    contract.documents.first().orders.create(date=month, amount=1, iban="UA", ordered_by=clerk)
    contract.documents.first().register_lines.create(amount=1, iban="UA")
    BankAlert.objects.create(outgoing=OutgoingPayment.objects.first(), cause="-")
    StatementMapping.objects.create(roles=["date", "", "amount"])
    add_own_settings_and_a_broadcast(world, contract, by=clerk)
    UndoneDisbursement.objects.create(
        document=contract.documents.first(), date=month, undone_date=month, undone_by=clerk
    )

    contract.releases.create(month=month, figures={}, released_date=month, released_by=clerk)
    every_kind_of_change(world)
    contract.estimated_closes.create(month=month, decided_date=month, decided_by=clerk)
    contract.late_charge_proposals.create(
        first_day=month, last_day=month, stored_charges=[], proposed_date=month
    )
    fetch_amendment_pdf(amend(contract, "2025-06-01", price="7").amendment)
    PriceCaps.objects.create(valid_from=month)
    claim = draw_up_claim(
        contract, as_of=day("2025-04-05"), due_date=day("2025-05"), **by_staff("2025-04-05")
    )
    ReconciliationBatch.objects.create(first_day=month, last_day=claim.as_of, author=clerk)
    Reissue.objects.create(
        document=contract.documents.last(),
        edition=2,
        date=month,
        changes=[],
        parties={},
        author=clerk,
    )
    AccountingSettings.objects.create()
    TaxMethod.objects.create(valid_from=month, method="cash")
    TaxedOpening.objects.create(opening=contract.opening_balances.get(), marked_by=clerk)
    queue_month(day("2025-02"), Contract.objects.all())
    Bundle.objects.create(form="zip", way="post", count=0, created_by=clerk)
    ExchangeSettings.objects.create()
    LateReceipt.objects.create(document=contract.documents.first(), received_date=month)
    PeriodLock.objects.create(last_day=month, locked_by=clerk)
    store_months([PortfolioPurchase(month=month, segment="intraday", volumes=ones, prices=ones)])
    staff.post(reverse("admin:billing_position"))

    for model in our_models():
        assert admin.site.is_registered(model), model
        row = (list_unsigned_acts() if model is UnsignedAct else model.objects).first()
        assert row, model
        assert staff.get(url(model, "changelist"), {"q": "1"}, follow=True).status_code == 200
        assert staff.get(url(model, "changelist"), follow=True).status_code == 200
        assert staff.get(url(model, "change", row.pk)).status_code == 200
        assert staff.get(url(model, "add"), follow=True).status_code in (200, 403)
        if model._meta.app_label == "billing":
            adding = [] if admin.site.get_model_admin(model).add_operation else [("add",)]
            for page, *args in [*adding, ("change", row.pk), ("delete", row.pk)]:
                assert staff.post(url(model, page, *args)).status_code == 403


def test_a_document_shows_its_lines_and_gives_its_pdf_to_those_who_may_view_it(world, staff):
    act = billed_contract(world).documents.get(kind="act")

    page = staff.get(url(act, "change", act.pk)).text.replace("\xa0", " ")
    # 672 hours of 1.5 kWh at 6.60
    assert "<td>1 008,000</td><td>6,60000</td><td>6 652,80</td>" in page
    assert staff.get(url(act, "pdf", act.pk)).getvalue().startswith(b"%PDF")

    staff.force_login(User.objects.create_user("new@supplier.example", is_staff=True))
    assert staff.get(url(act, "pdf", act.pk)).status_code == 403


def test_a_contracts_page_links_to_its_own_books(world, staff):
    contract = billed_contract(world)
    page = staff.get(url(contract, "change", contract.pk)).text

    links = re.findall(r'href="([^"]+\?contract[^"]+)"', page)
    assert [staff.get(link).status_code for link in links] == [200] * 9
