from contracts.models import Supplier
from tests.support.samples import SUPPLIER


def test_what_invoices_must_carry_can_be_loaded_and_a_plain_file_keeps_it(files):
    header, row = SUPPLIER.strip().splitlines()
    files.load("supplier", f"{header},energy_mix\n{row},АЕС 55%\n")
    files.load("supplier", SUPPLIER)

    assert Supplier.objects.get().energy_mix == "АЕС 55%"
    files.assert_exports_import_unchanged("supplier")


def test_real_books_are_not_mixed_into_the_demo(files):
    files.load("supplier", SUPPLIER)
    Supplier.objects.update(is_demo=True, edrpou="00000000")

    assert "інший KABINET_HOME" in files.refusal("supplier", SUPPLIER)
