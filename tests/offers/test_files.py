import pytest
from django.core.management import CommandError

from offers.models import ALWAYS, Offer, OfferVersion
from tests.support.changes import dearer_draft
from tests.support.offer_examples import command, example
from tests.support.world import day

TEXT = example("day-night").read_text("utf-8")


@pytest.fixture
def load(world, tmp_path):
    def load(text, encoding="utf-8", kind="offers"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return command("import_data", f"{kind}={tmp_path / 'file'}")

    return load


def versions(code="day-night"):
    found = Offer.objects.get(code=code).versions.order_by("number")
    return [(version.valid_from, bool(version.published_at)) for version in found]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_repeat_changes_nothing_however_it_was_saved(load, encoding):
    assert "нових 1" in load(TEXT.replace("\n", "\r\n"), encoding)
    assert "без змін 1" in load(TEXT)
    assert versions() == [(ALWAYS, True)]


def test_changed_terms_wait_for_staff_once_there_are_consumers(load, world):
    load(TEXT)
    assert "Увага" not in load(TEXT.replace("3.60", "3.70"))
    world.contract("day-night")
    for tally in ("змінених 1", "без змін 1"):
        output = load(TEXT.replace("3.60", "3.80"))
        assert tally in output
        assert "опублікуйте чернетку версії 3" in output
    assert [is_published for _, is_published in versions()] == [True, True, False]


def test_an_export_imports_back_unchanged(load, tmp_path):
    load(f"{TEXT}# --- offer ---\nvalid_from = 2025-06-01\n{TEXT.replace('3.60', '3.70')}")
    dearer_draft("2030-02")
    exported = command("export_data", "offers")
    command("export_data", "offers", f"--output={tmp_path / 'all.toml'}")

    assert (tmp_path / "all.toml").read_text("utf-8") == exported
    assert "нових 0, змінених 0, без змін 7" in load(exported)
    assert versions() == [(ALWAYS, True), (day("2025-06"), True)]


def test_contracts_may_name_a_new_offer_from_its_first_month(load, world):
    world.contract("cost-plus")
    row = command("export_data", "contracts").replace("cost-plus", "day-night")
    load(f"valid_from = 2025-03-01\n{TEXT}")
    with pytest.raises(CommandError, match=r"діє лише з 01\.03\.2025"):
        load(row, kind="contracts")
    load(row.replace("2025-02-01", "2025-03-01"), kind="contracts")
    assert Offer.objects.get(code="day-night").subscriptions.count() == 1


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (
            f"{TEXT}# --- offer ---\ncode = 'x'\ntitle = 5",
            f"рядок {TEXT.count(chr(10)) + 3}: title",
        ),
        (f"valid_from = 2025-03-02\n{TEXT}", "рядок 1: valid_from: потрібне перше число"),
        ("date,hour\n2025-01-01,1\n", "потрібен текстовий файл TOML"),
    ],
    ids=["second document", "start", "table"],
)
def test_a_bad_file_is_refused_whole(load, text, problem):
    with pytest.raises(CommandError, match=problem):
        load(text)
    assert OfferVersion.objects.count() == 5
