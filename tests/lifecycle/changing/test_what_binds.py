"""What a page shows is what binds, and what staff approve is worked out again."""

from decimal import Decimal

import pytest
from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse

from billing.models import Fine
from billing.sanctions.fines import approve_fine
from contracts.models import Application, User
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import DayField
from lifecycle.changing.objections import object_to_terms
from lifecycle.changing.requests import ask_to_add_site, ask_to_remove_site, confirm_change
from lifecycle.changing.switching import switch_offer, switch_options
from lifecycle.changing.versions import publish_version, withdraw_version
from lifecycle.ending.leaving import leave, quote_leaving
from lifecycle.joining.contract_pdf import contract_pdf
from offers.authoring.drafts import draft_offer
from offers.models import OfferVersion
from tests.support import applicants
from tests.support.cabinet import kyiv_time
from tests.support.changes import dearer_draft, offer, on
from tests.support.pdfs import pages_of
from tests.support.world import day, documents, lines


@pytest.fixture
def press(client):
    chief = User.objects.create_superuser("chief@supplier.example")

    def press(row, button, **data):
        client.force_login(chief)
        route = f"admin:{row._meta.app_label}_{row._meta.model_name}_operation"
        send = client.get if data == {"look": True} else client.post
        return send(reverse(route, args=[row.pk, button]), data, follow=True).text

    return press


def page(client, world, contract, name):
    client.force_login(world.user(contract))
    return client.get(reverse(f"cabinet:{name}", args=[contract.pk])).text


def test_a_newcomer_is_shown_the_terms_of_the_start_and_the_changes_after(world, client):
    publish_version(dearer_draft("2025-02", ("6.60", "7.10")), **on("2025-01-05"))
    publish_version(dearer_draft("2025-05", ("6.60", "7.50")), **on("2025-01-05"))
    with kyiv_time("2025-01-10 10:00"):
        pages = [client.get(url).text for url in ("/offers/", "/join/?offer=fixed-price")]
        later = client.post("/join/?offer=fixed-price", {"wished_date": "2025-06-01"}).text
    contract = applicants.join(world, "fixed-price", on="2025-01-10")
    pages.append(" ".join(" ".join(pages_of(contract_pdf(contract))).split()))

    for text in pages:
        assert ["7,10" in text, "6,60" in text, "01.05.2025" in text] == [True, False, True]
    assert ["7,50" in later, "7,10" in later] == [True, False]


@pytest.mark.parametrize("is_concluded_first", [True, False])
def test_who_applied_before_the_announcement_may_object(world, is_concluded_first):
    application = applicants.apply(world, "fixed-price", on="2025-01-08")
    if is_concluded_first:
        applicants.accept(application, on="2025-01-08")
    publish_version(dearer_draft("2025-02", ("6.60", "7.10")), **on("2025-01-09"))
    if not is_concluded_first:
        applicants.accept(application, on="2025-01-09")
    contract = Application.objects.get().contract
    world.run("2025-01-15")

    assert "7,10" in " ".join(pages_of(contract_pdf(contract)))
    assert "постачання не почнеться" in contract.notices.get(event="terms_change").body
    object_to_terms(contract.terms_notices.get(), **on("2025-01-16"))
    world.run("2025-01-17", "2025-03-05")

    assert [row.split()[::4] for row in documents(contract)] == [
        ["advance", "8520.00"],
        ["decrease", "-8520.00"],
    ]
    assert not contract.fines.exists()


def test_a_switch_binds_only_terms_that_were_on_the_page(world, client):
    contract = world.contract("hourly-market")
    first = offer("fixed-price").versions.get()
    publish_version(dearer_draft("2025-05"), **on("2025-02-03"))

    with pytest.raises(ValidationError, match="щойно змінилися"):
        switch_offer(
            contract,
            offer=first.offer,
            month=day("2025-05"),
            seen_version_id=first.pk,
            **on("2025-02-04"),
        )
    with kyiv_time("2025-02-04 10:00"):
        text = page(client, world, contract, "switch_offer")
    assert "З 01.05.2025 умови змінюються" in text
    assert "01.05.2025, без штрафу, уже за зміненими умовами" in text
    assert "01.04.2025, без штрафу<" in text


def test_the_price_announced_is_billed_and_an_individual_one_is_left_alone(world):
    stayer = world.contract("fixed-price", start="2025-01-01", group="b")
    own = world.contract("fixed-price", start="2025-01-01", group="b", parameters={"price": "6"})
    world.rate("transmission", "564.70", since="2025-02")
    publish_version(dearer_draft("2025-04", ("6.60", "7.20")), **on("2025-02-10"))
    world.rate("transmission", "600", since="2025-05")
    world.run("2025-03-15", "2025-04-15")

    def price(contract, month):
        return lines(contract.documents.get(kind="advance", month=day(month)))[0].split()[2]

    months = ("2025-03", "2025-04", "2025-05")
    assert [price(stayer, month) for month in months] == ["6.66470", "7.20000", "7.23530"]
    assert [price(own, month) for month in months] == ["6.06470", "6.06470", "6.10000"]
    body = stayer.notices.get(event="terms_change").body
    assert "було «6,66470 грн/кВт·год», стане «7,20000 грн/кВт·год»" in body
    assert not own.terms_notices.exists()


@pytest.mark.parametrize(("last_day", "fine"), [("2025-05-31", 6600), ("2025-06-01", 0)])
def test_leaving_soon_after_a_switch_brings_the_old_offers_fine(world, client, last_day, fine):
    contract = world.contract("fixed-price")
    with kyiv_time("2025-02-03 10:00"):
        assert "менш ніж через 3 міс." in page(client, world, contract, "switch_offer")
    switch_offer(contract, offer=offer("hourly-market"), month=day("2025-03"), **on("2025-02-03"))

    quote = quote_leaving(contract, day(last_day), today=day("2025-02-03"))
    leave(contract, day(last_day), shown_fine=quote.amount, **on("2025-02-03"))

    assert quote.amount == sum(each.amount for each in contract.fines.all()) == fine


def test_a_leaving_fine_follows_payments_until_it_is_approved(world, press):
    contract = world.contract("fixed-price")
    world.run("2025-01-15")
    leave(contract, day("2025-02-28"), shown_fine=Decimal(6600), **on("2025-01-20"))
    stale = contract.fines.get()
    world.pay(contract, "1200", "2025-01-21")
    world.run("2025-01-21")

    with pytest.raises(ValidationError, match=r"тепер 5.{1,4}600,00"):
        approve_fine(stale, **on("2025-01-22"))
    with kyiv_time("2025-01-22 10:00"):
        assert "Суму перераховано" in press(stale, "approve")
        assert documents(contract, "fine") == []
        press(contract.fines.get(status="proposed"), "approve")
    world.pay(contract, "6720", "2025-01-23")
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-01-23", "2025-03-05")

    assert [row.split()[-1] for row in documents(contract, "fine")] == ["5600.00"]


def test_a_months_fine_is_worked_out_again_from_data_that_the_run_has_not_seen(world, press):
    contract = world.contract("hourly-market")
    world.prices("2024-12", "2025-01", "2025-02")
    world.forecast(contract.site, "2025-02", 1, received="2025-01-10")
    world.meter(contract.site, "2025-02", 3)
    world.run("2025-03-05")
    world.meter(contract.site, "2025-02", 2)

    with kyiv_time("2025-03-05 12:00"):
        press(contract.fines.get(), "approve")

    # 672 hours, each 2 and then 1 kWh over, at 6.00 less 5.00
    assert list(Fine.objects.order_by("pk").values_list("amount", "status")) == [
        (1344, "replaced"),
        (672, "proposed"),
    ]


def test_staff_see_what_would_hold_the_bill_before_they_confirm_a_site(world, press):
    contract = world.contract("hourly-market", distribution="supplier")
    values = applicants.site_details(world, voltage_class="1")
    del values["meters_export"]
    ask = {"first_day": day("2025-03"), **on("2025-02-03")}
    with pytest.raises(ValidationError, match="більшою за нуль"):
        ask_to_add_site(contract, values=values | {"power_kw": 0}, **ask)
    change = ask_to_add_site(contract, values=values, **ask)
    with pytest.raises(ValidationError, match="вже на розгляді"):
        ask_to_add_site(contract, values=values | {"address": "Інша"}, **ask)

    with kyiv_time("2025-02-04 10:00"):
        assert "Немає тарифу на розподіл" in press(change, "confirm-site", look=True)
        assert "Виправте дані" in press(change, "confirm-site", effective_date="2025-03-01")
        assert contract.sites.count() == 1
        press(change, "confirm-site", effective_date="2025-03-01", voltage_class="2")
    assert contract.sites.get(eic=values["eic"]).voltage_class == "2"


@pytest.mark.parametrize(
    ("back", "rows", "kwh"), [("2025-02-11", 2, 2000), ("2025-03-01", 3, 1500)]
)
def test_a_removed_site_is_added_back(world, back, rows, kwh):
    contract = world.contract("fixed-price", group="b")
    site, who = world.site(contract, group="b"), on("2025-02-03")
    confirm_change(ask_to_remove_site(site, last_day=day("2025-02-10"), **who), **who)
    names = ("eic", "address", "region", "group", "operator", "voltage_class", "power_kw")
    values = {name: getattr(site, name) for name in (*names, "expected_wh")}
    with pytest.raises(ValidationError, match=r"з 11\.02\.2025 .* з 01\.03\.2025"):
        ask_to_add_site(contract, values=values, first_day=day("2025-02-20"), **who)

    confirm_change(ask_to_add_site(contract, values=values, first_day=day(back), **who), **who)
    for each in contract.sites.all():
        month = "2025-03" if each.start_date else "2025-02"
        world.meter(each, month, total_kwh=500 if each.end_date else 1000)
    world.run("2025-03-05")

    assert contract.sites.count() == rows
    assert contract.documents.get(kind="act").volume_wh == kwh * 1000
    assert len(contract.documents.get(kind="advance", month=day("2025-03")).parties["sites"]) == 2


def test_every_typed_day_is_bounded(world, client):
    client.get("/")  # which imports every form

    def family(form):
        return [form, *(each for child in form.__subclasses__() for each in family(child))]

    unbounded = [
        f"{form.__module__}.{form.__name__}.{name}"
        for form in family(forms.BaseForm)
        for name, field in getattr(form, "base_fields", {}).items()
        if isinstance(field, forms.DateField) and not isinstance(field, DayField)
    ]
    assert unbounded == []
    contract = world.contract("fixed-price")
    client.force_login(world.user(contract))
    answer = client.post(reverse("cabinet:ending", args=[contract.pk]), {"last_day": "31.12.9999"})
    assert "Перевірте рік" in answer.text


def test_pages_stop_offering_an_objection_that_no_longer_applies(world, client):
    contract = world.contract("fixed-price")
    publish_version(dearer_draft("2025-04"), **on("2025-02-03"))
    with kyiv_time("2025-02-04 10:00"):
        assert "можна заперечити" in page(client, world, contract, "home")
        switch_offer(contract, offer=offer("cost-plus"), month=day("2025-04"), **on("2025-02-04"))
        for name in ("home", "contract", "new_terms"):
            text = page(client, world, contract, name).lower()
            assert "заперечити" not in text
            assert "змінюються умови" not in text


def test_an_offer_that_starts_later_cannot_be_taken_sooner(world, client):
    contract = world.contract("hourly-market")
    draft = draft_offer(code="later", title="Квітнева")
    OfferVersion.objects.filter(pk=draft.pk).update(valid_from=day("2025-07"))
    publish_version(draft, **on("2025-02-03"))

    with kyiv_time("2025-02-04 10:00"):
        assert "Квітнева" not in client.get("/offers/").text
    options = switch_options(load_agreement(contract, load_rules()), today=day("2025-02-04"))
    assert "later" not in [option.version.offer.code for option in options]
    with pytest.raises(ValidationError, match=r"лише з 01\.07\.2025"):
        switch_offer(contract, offer=draft.offer, month=day("2025-03"), **on("2025-02-04"))
    with kyiv_time("2025-06-04 10:00"):
        assert "не раніше 01.07.2025" in client.get("/join/?offer=later").text


def test_a_version_dated_by_a_slip_is_questioned_and_can_be_withdrawn(world, press):
    contract, draft = world.contract("fixed-price"), dearer_draft("2072-02")
    with kyiv_time("2025-01-05 10:00"):
        assert "01.02.2072, більш ніж за рік" in press(draft, "publish", look=True)
        press(draft, "publish", seen=draft.fingerprint, agreed="on")
        assert not contract.terms_notices.exists()
        press(draft, "publish", seen=draft.fingerprint, agreed="on", is_date_meant="on")
        press(draft, "withdraw")

    assert "не зміняться" in contract.notices.get(event="terms_withdrawn").subject
    meant = publish_version(dearer_draft("2025-02"), **on("2025-01-05"))
    with pytest.raises(ValidationError, match="ще не почала діяти"):
        withdraw_version(meant, today=day("2025-02-01"))


def test_the_act_follows_the_old_terms_if_a_version_is_withdrawn_after_its_advance(world):
    contract = world.contract("fixed-price", group="b")
    version = publish_version(dearer_draft("2025-02"), **on("2025-01-05"))
    world.run("2025-01-15")
    withdraw_version(version, today=day("2025-01-16"))
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.run("2025-01-16", "2025-03-05")

    totals = [row.split()[-1] for row in documents(contract, "advance", "act", month="2025-02")]
    assert totals == ["8400.00", "7920.00"]


def test_text_written_over_a_draft_that_a_colleague_published_is_kept(world, client):
    draft = dearer_draft("2099-01")
    publish_version(draft, **on("2025-01-05"))
    client.force_login(User.objects.create_superuser("chief@supplier.example"))
    mine = {"source": draft.source.replace("7.00", "7.77"), "seen": draft.fingerprint}

    url = reverse("admin:offers_offerversion_change", args=[draft.pk])
    assert "збережено як нову чернетку" in client.post(url, mine, follow=True).text
    assert "7.77" in OfferVersion.objects.get(published_at=None).source
