from decimal import Decimal

from django.contrib.auth.models import Permission

from billing.models import Document
from contracts.models import TermsNotice, User
from offers.models import Offer, OfferVersion
from tests.support.changes import dearer_draft, offer
from tests.support.offer_examples import command


def page(version, action="change"):
    return f"/admin/offers/offerversion/{version.pk}/{action}/"


def save(staff, draft, source, **more):
    seen = staff.get(page(draft)).context["form"].initial
    return staff.post(page(draft), seen | {"source": source} | more, follow=True)


def test_the_next_version_is_tried_and_published(world, staff):
    world.prices("2025-02")
    for parameters in ({}, {"price": "6.00"}):
        world.meter(world.contract("fixed-price", parameters=parameters).site, "2025-02", 10)
    world.run("2025-03-05")
    issued = Document.objects.count()
    staff.post(f"/admin/offers/offer/{offer('fixed-price').pk}/do/next/")
    draft = OfferVersion.objects.get(published_at=None)

    dearer = draft.source.replace("6.60", "7.00")
    tried = save(staff, draft, dearer, trial="fixed-price", **{"try": "1"}).context
    # 6 720 kWh each. The second contract keeps the price that it agreed.
    changes = [(month.change.was, month.change.would_be) for month in tried["trial"].priced]
    assert changes == [(44352, 47040), (40320, 40320)]
    assert tried["trial"].total.percent == Decimal("3.2")
    assert tried["differences"]
    assert Document.objects.count() == issued

    confirmation = save(staff, draft, dearer, publish="1").context["adminform"].form.initial
    staff.post(page(draft, "do/publish"), confirmation | {"agreed": "on"})
    draft.refresh_from_db()
    assert (draft.published_by, draft.source) == ("staff@supplier.example", dearer)
    assert TermsNotice.objects.filter(version=draft).count() == 1  # not the one with its own price


def test_a_month_that_cannot_be_priced_says_why(world, staff):
    world.meter(world.contract("fixed-price").site, "2025-02", 10)
    world.run("2025-03-05")
    draft = dearer_draft("2040-01", ("price - transmission_at_start", "market_average"))
    (month,) = staff.get(page(draft), {"trial": ""}).context["trial"].unpriced
    assert "РДН" in month.problem


def test_a_wrong_copy_is_kept_and_seen_by_nobody(world, staff):
    copy = f"/admin/offers/offer/{offer('cost-plus').pk}/do/copy/"
    assert "уже зайнято" in staff.post(copy, {"code": "fixed-price", "title": "Є"}).text
    staff.post(copy, {"code": "mine", "title": 'Моя "нова"'})
    draft = OfferVersion.objects.get(offer__code="mine")
    assert draft.terms.title == 'Моя "нова"'

    answer = save(staff, draft, "code = </textarea>", publish="1")
    assert "Рядок 1, символ 8" in answer.text
    assert "code = &lt;/textarea&gt;" in answer.text
    draft.refresh_from_db()
    staff.post(page(draft, "do/publish"), {"seen": draft.fingerprint, "agreed": "on"})
    assert "mine" not in command("export_data", "offers")
    assert "Моя" not in staff.get("/offers/").text
    for address in (
        "/admin/",
        "/admin/offers/offer/",
        f"/admin/offers/offer/{draft.offer_id}/change/",
    ):
        assert staff.get(address).status_code == 200
    world.run("2025-03-05")

    staff.post(page(draft, "delete"), {"post": "yes"})
    assert not Offer.objects.filter(code="mine").exists()


def test_a_colleagues_edit_is_neither_overwritten_nor_published_unseen(world, staff):
    draft = dearer_draft("2040-01")
    save(staff, draft, draft.source + "# theirs\n")
    stale = {"seen": draft.fingerprint, "source": "# mine", "agreed": "on", "is_date_meant": "on"}
    answer = staff.post(page(draft), stale).text
    assert "хтось інший" in answer
    assert "# mine" in answer
    assert "хтось інший" in staff.post(page(draft, "do/publish"), stale).text


def test_a_reader_downloads_but_cannot_edit(world, client, tmp_path):
    draft = dearer_draft("2040-01")
    reader = User.objects.create(email="reader@supplier.example", is_staff=True)
    reader.user_permissions.add(Permission.objects.get(codename="view_offerversion"))
    client.force_login(reader)
    assert "trial" not in client.get(page(draft), {"trial": ""}).context
    assert {client.post(page(draft, to)).status_code for to in ("change", "do/publish")} == {403}
    (tmp_path / "one").write_bytes(
        client.get(page(draft.offer.versions.get(number=1), "file")).content
    )
    assert "без змін 1" in command("import_data", f"offers={tmp_path / 'one'}")
