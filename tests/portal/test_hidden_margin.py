import re
from importlib.resources import files
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.utils import timezone

from billing.documents.hourly_detail import build_workbook
from offers.authoring.description import describe, differences
from offers.authoring.validation import InvalidOfferError, read_terms
from offers.models import Offer
from tests.billing.test_hourly_detail import recomputed
from tests.portal.cabinet.routes import Visitor, company_routes
from tests.support.cabinet import HISTORY_ENDS, contract_with_history, kyiv_time
from tests.support.pdfs import pages_of
from tests.support.tenders import OFFER, amend
from tests.support.world import day

SOURCE = "hides_margin = true\n" + (
    (files("offers") / "builtin/hourly-market.toml")
    .read_text()
    .replace('"hourly-market"', '"discreet"')
    .replace("value = 0.20", "value = 0.31415")
)


def read_text(answer):
    content = answer.getvalue()
    if content.startswith(b"%PDF") and b"startxref" in content:  # not a scan that we uploaded
        return " ".join(pages_of(content))
    if content.startswith(b"PK"):
        archive = ZipFile(BytesIO(content))
        content = b"".join(map(archive.read, archive.namelist()))
    return content.decode(errors="replace")


@pytest.mark.parametrize("next_offer", [None, "fixed-price"])
def test_no_page_file_or_endpoint_shows_a_hidden_margin(world, next_offer):
    offer = Offer.objects.create(code="discreet", title="Без маржі")
    offer.versions.create(
        number=1, valid_from=day("2020-01"), source=SOURCE, published_at=timezone.now()
    )
    with kyiv_time(HISTORY_ENDS):
        contract = contract_with_history(world, "discreet", months=1)
        amend(contract, "2025-09-01", number="2", signed="2025-08-06", margin="0.27182")
        if next_offer:  # It has no margin, and overtakes the amendment.
            offer = Offer.objects.get(code=next_offer)
            contract.subscriptions.create(offer=offer, start_date=day("2025-09"))
        owner = Visitor(contract.owner)
        urls = [route.url(contract) for route in company_routes() if "GET" in route.methods]
        urls += ["/offers/", "/offers/discreet/", "/api/v1/offers/discreet/pdf/"]
        texts = {url: read_text(owner.request("GET", url)) for url in urls}

    assert [url for url, text in texts.items() if re.search(r"0[.,](31415|27182)", text)] == []
    act = contract.documents.get(kind="act")
    for tail in ("", "pdf/", "why/"):  # The market's 5.00 and the margin, as one figure.
        assert "5,31415" in texts[f"/contracts/{contract.pk}/documents/{act.pk}/{tail}"]
    assert recomputed(act) == act.total
    assert b"5.31415" in ZipFile(BytesIO(build_workbook(act))).read("xl/worksheets/sheet1.xml")


def test_staff_see_it_and_consumers_are_told_that_it_changes():
    old, new = read_terms(SOURCE), read_terms(SOURCE.replace("0.31415", "0.4"))

    assert "0,31415" in str(describe(old.for_staff))
    assert [change.now for change in differences(old, new)] == ["змінюється"]
    with pytest.raises(InvalidOfferError, match="складову margin"):
        read_terms(f"hides_margin = true\n{OFFER}")
