"""The XML files, and the register's answers.

With TAX_SCHEMAS naming a folder of the tax service's schemas, the files are validated too.
"""

import io
import os
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import Group
from django.core.management import CommandError
from django.db import DatabaseError, transaction
from django.urls import reverse
from lxml import etree

from accounting.models import TaxDocument
from billing.payments import moves
from contracts.models import Consumer, Supplier, User
from portal.staff.roles import Role, update_roles
from tests.portal.api.conftest import Caller
from tests.support.cabinet import kyiv_time
from tests.support.tax import list_faults, paid_costs, tax_documents, taxed_february
from tests.support.world import day

LIST = "/admin/accounting/taxdocument/"
YEAR = ("--from=2025-01-01", "--to=2025-12-31")


def export_zip(files):
    files.run("export_data", "tax-invoices", *YEAR, f"--output={files.folder / 'tax.zip'}")
    with ZipFile(files.folder / "tax.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def texts(content, *tags):
    root = etree.fromstring(content)
    return [each.text for tag in tags for each in root.iter(tag)]


def take_back(contract):
    grounds = moves.Grounds(
        by=User.objects.create_user("a@b.example"), reason="-", today=day("2025-03-06")
    )
    moves.reverse(contract.payment, source=moves.Place(contract, "energy"), grounds=grounds)


@pytest.fixture
def accountant(client, db):
    user = User.objects.create_user("books@supplier.example", is_staff=True)
    update_roles()
    user.groups.add(Group.objects.get(name=Role.ACCOUNTANT))
    client.force_login(user)
    return client


def test_the_files_bear_the_tax_services_names_and_the_documents_figures(world, files):
    contract = taxed_february(world)
    Consumer.objects.update(name="Змінена назва")

    (name, invoice), (second_name, adjustment) = export_zip(files).items()

    assert name == f"265500{world.supplier.edrpou}J1201016100000000110120252655.xml"
    assert second_name == f"265500{world.supplier.edrpou}J1201216100000000210220252655.xml"
    assert texts(invoice, "HFILL", "HNAMEBUY", "HKBUY", "R04G11", "R03G7", "R01G7") == [
        *("20012025", contract.consumer.name, "100000126550"),
        *("7920.00", "1320.00", "6600.00"),
    ]
    assert texts(invoice, "RXXXXG3S", "RXXXXG5", "RXXXXG6") == [
        "Електрична енергія за лютий 2025 р.",
        *("1000.000000", "6.60000"),
    ]
    assert texts(adjustment, "HPODFILL", "HPODNUM", "R001G03", "RXXXXG001", "RXXXXG010") == [
        *("20012025", "1", "0.00", "1", "2", "3", "-6600.00", "5280.00", "1320.00")
    ]


def test_a_buyer_that_pays_no_vat_is_not_named_and_the_supplier_registers_a_decrease(world, files):
    take_back(taxed_february(world, tax_status="no_vat"))

    invoice, _, decrease = export_zip(files).values()

    assert texts(invoice, "HTYPR", "HNAMEBUY", "HKBUY", "HTINBUY") == [
        *("02", "Неплатник", "100000000000")
    ]
    assert (texts(decrease, "HERPN0"), texts(decrease, "HERPN")) == (["1"], [])


@pytest.mark.skipif(not os.environ.get("TAX_SCHEMAS"), reason="TAX_SCHEMAS is not set")
def test_every_shape_of_file_is_valid(world, files):
    world.rate("vat", 7, "2025-02-01")
    for status in ("vat", "no_vat", "individual"):
        contract = taxed_february(world, tax_status=status)
    take_back(contract)
    paid_costs(world)
    Supplier.objects.update(name="ТОВ «Ім’я & <син>» 电")

    made = export_zip(files)

    assert len(made) == TaxDocument.objects.count() > 7
    for name, content in made.items():
        (path,) = Path(os.environ["TAX_SCHEMAS"]).glob(f"{name[14:22]}*.xsd")
        etree.XMLSchema(file=str(path)).assertValid(etree.fromstring(content))


def test_a_file_that_has_left_never_changes(world, files):
    taxed_february(world)
    first = export_zip(files)

    Supplier.objects.update(name="Інша назва", tax_office="1001")

    assert export_zip(files) == first
    with pytest.raises(DatabaseError), transaction.atomic():
        TaxDocument.objects.update(xml="<a/>")


def test_missing_details_are_named_and_hold_back_only_their_own_files(world, files):
    taxed_february(world, tax_status="no_vat")
    late = world.contract("fixed-price", group="b")
    world.pay(late, "100.00", "2025-03-06")
    world.run("2025-03-06")
    Supplier.objects.update(tax_office="")
    with pytest.raises(CommandError, match="У реквізитах постачальника не заповнено"):
        export_zip(files)

    Supplier.objects.update(tax_office="2655")
    made = export_zip(files)
    assert len(made) == 3
    assert "не вказано ІПН" in made["Не вивантажено.txt"].decode()

    Consumer.objects.filter(tax_status="vat").update(vat_number="100000126550")
    assert [name[-4:] for name in export_zip(files)] == [".xml"] * 3


def test_results_load_whole_or_not_at_all(world, files):
    taxed_february(world)
    head = "Номер;Стан;Дата реєстрації;Реєстраційний номер;Причина\n"
    good = f"{head}1;Зареєстровано;03.02.2025;9.000.000.001;\n2;Реєстрацію зупинено;;;Ризик\n"

    assert "немає податкового документа № 7" in files.refusal("tax-results", good + "7;Прийнято;;;")
    assert "Вкажіть дату" in files.refusal("tax-results", f"{head}1;Зареєстровано;;;")
    files.load("tax-results", good)

    assert files.export("tax-results") == [
        "1,registered,2025-02-03,9000000001,",
        "2,suspended,,,Ризик",
    ]
    assert "уже зареєстровано" in files.refusal("tax-results", f"{head}1;Відмовлено;;;")
    files.assert_exports_import_unchanged("tax-results")


def test_an_accountant_downloads_records_a_refusal_and_issues_again(world, accountant):
    contract = taxed_february(world)
    invoice, adjustment = contract.tax_documents.order_by("number")
    both = {"_selected_action": [invoice.pk, adjustment.pk]}
    with kyiv_time("2025-02-14 10:00"):
        assert "attention=urgent" in accountant.get("/admin/", follow=True).text
        assert accountant.get(LIST, {"attention": "urgent"}).context["cl"].result_count == 1
    download = accountant.post(LIST, {"action": "download", **both})
    assert len(ZipFile(io.BytesIO(download.getvalue())).namelist()) == 2

    accountant.post(f"{LIST}{invoice.pk}/do/result/", {"status": "refused", "note": "Хибний ІПН"})
    Consumer.objects.update(vat_number="100000126551")
    for _ in range(2):
        accountant.post(f"{LIST}{invoice.pk}/do/reissue/")
    take_back(contract)

    found = list(contract.tax_documents.order_by("number"))
    assert [each.status for each in found] == ["reissued"] * 2 + ["draft"] * 3
    assert tax_documents(contract)[2:4] == tax_documents(contract)[:2]
    assert found[2].buyer["vat_number"] == "100000126551"
    assert found[3].corrects == found[4].corrects == found[2]
    assert list_faults() == []


def test_the_consumer_sees_them_beside_the_payment(world, client):
    contract = taxed_february(world)
    owner = world.user(contract)
    client.force_login(owner)

    page = client.get(reverse("cabinet:payments", args=[contract.pk])).text

    assert "Податкова накладна № 1 від 20.01.2025" in page
    (payment,) = Caller(world, contract).read("payments/")["results"]
    assert [(each["kind"], each["vat"]) for each in payment["tax_documents"]] == [
        ("invoice", "1320.00"),
        ("adjustment", "0.00"),
    ]
