from django.urls import reverse

from billing.models import Document
from contracts.models import Consumer, Contract, Site
from core.admin_tools.paging import CappedPaginator
from notices.models import Delivery, Notice
from tests.portal.backoffice.test_pages import url


def test_a_list_forgives_how_things_are_typed(client, chief, world, contract):
    Consumer.objects.update(name="ТОВ «М’ясна Їжа (Схід)»", edrpou="00032129")
    Contract.objects.update(number="ЕР-0042/Б")
    Site.objects.update(eic="62X1234567890ABC")
    world.contract("fixed-price")
    world.run("2025-01-16")
    first = Document.objects.get(number="РХ-2025-000001")

    def found(model, query):
        page = client.get(url(model, "changelist"), {"q": query})
        return list(page.context["cl"].result_list)

    for query in ("м'ЯСНА їжа", '"їжа (схід)"', "32129", "№ ep-42/б", "62х1234567890авс"):
        assert found(Contract, query) == [contract], query
    for query in ("рх-2025-000001", "px-2025-1", "РХ-1", "2025-000001", "їжа px-2025"):
        assert first in found(Document, query), query
        assert {each.contract for each in found(Document, query)} == {contract}, query
    for query in ("ЕР-43", ".*", "[", "\\", "%", "ß²", "9" * 40):
        assert found(Contract, query) == found(Document, query) == [], query


def test_a_notice_is_found_by_its_document_contract_or_address(client, chief, world, contract):
    world.contract("fixed-price")
    world.run("2025-01-16")
    notice = Notice.objects.get(document_number="РХ-2025-000001")
    delivery = Delivery.objects.filter(notice=notice).earliest("pk")

    for query in ("px-2025-1", contract.number, delivery.address.upper()):
        page = client.get(url(Delivery, "changelist"), {"q": query})
        found = list(page.context["cl"].result_list)
        assert delivery in found, query
        assert {each.notice.contract_id for each in found} == {contract.pk}, query


def test_a_common_word_finds_the_same_rows(client, chief, world, contract, monkeypatch):
    monkeypatch.setattr("core.admin_tools.search.MOST_IDS", 0)
    Consumer.objects.update(name="Пекарня")
    world.contract("fixed-price")

    page = client.get(url(Site, "changelist"), {"q": "пекарня"})

    assert list(page.context["cl"].result_list) == [contract.site]


def test_the_header_searches_only_where_the_person_may(client, chief, work_as, contract):
    document, link = contract.documents.first(), reverse("staff:search")

    assert client.get(link, {"q": document.number}).url == url(document, "change", document.pk)
    page = client.get(link, {"q": contract.consumer.edrpou}).text
    assert url(contract, "change", contract.pk) in page
    assert url(Consumer, "change", contract.consumer_id) in page
    assert client.get(link, {"q": "\0"}).status_code == 200

    work_as(None)
    assert "нічого не знайдено" in client.get(link, {"q": document.number}).text


def test_a_long_list_says_that_it_stopped_counting(client, chief, world, monkeypatch):
    monkeypatch.setattr(CappedPaginator, "cap", 2)
    for is_capped in (False, False, True):
        world.contract("fixed-price")
        assert ("Показано перші 2" in client.get(url(Contract, "changelist")).text) == is_capped
