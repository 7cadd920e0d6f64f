"""`nightly` and `import_data` as real processes."""

import signal

import pytest
from django.core.management import call_command
from django.db import transaction

from billing.models import Document, Hold
from contracts.models import MeterData
from market.models import InputChange
from tests.support.waiting import wait_until
from tests.system.faults.scenes import (
    NIGHT,
    assert_ends_as,
    is_run_finished,
    meter_file,
    month_to_close,
    undisturbed,
)
from tests.system.faults.tripwire import ask, waiting_for_locks


@pytest.fixture
def nightly(manage):
    return lambda: manage("nightly", "--processes=2")


@pytest.fixture
def blocked_nightly(nightly, monkeypatch):
    """Starts one more, and gives it once it waits for a lock."""

    def start():
        monkeypatch.setenv("PGAPPNAME", "second")
        process = nightly()
        wait_until(lambda: waiting_for_locks("second"))
        return process

    return start


def finish(process, *, code=0):
    _, errors = process.communicate(timeout=90)
    assert process.returncode == code, errors
    return errors


def test_nightly_killed_again_and_again_ends_as_if_undisturbed(expected, tripwire, nightly, chance):
    writes = tripwire.writes
    for _ in range(3):
        with tripwire.stopping(nightly, at_write=chance.randint(1, writes * 3 // 10)) as process:
            process.kill()
            finish(process, code=-signal.SIGKILL)
        wait_until(lambda: not waiting_for_locks())
        assert Document.objects.count() < len(expected["documents"])

    finish(nightly())

    assert is_run_finished()
    assert_ends_as(expected)


def test_several_processes_give_the_numbers_of_one(world, transactional_db):
    def numbers():
        return set(Document.objects.values_list("contract", "kind", "month", "number"))

    month_to_close(world)
    with transaction.atomic():
        world.run(NIGHT)
        alone = numbers()
        transaction.set_rollback(True)

    call_command("nightly", f"--date={NIGHT}", "--processes=4")

    assert len(alone) > 20
    assert numbers() == alone


def test_a_second_nightly_joins_one_that_is_half_way(
    expected, tripwire, nightly, blocked_nightly, mid_run
):
    with tripwire.stopping(nightly, at_write=mid_run) as first:
        second = blocked_nightly()

    finish(first)
    finish(second)

    assert is_run_finished()
    assert_ends_as(expected)


def test_nightly_that_loses_its_database_says_so_and_is_caught_up(
    expected, tripwire, nightly, mid_run, postgres, shut_down
):
    with tripwire.stopping(nightly, at_write=mid_run) as process:
        shut_down(postgres)
        errors = finish(process, code=1)
    postgres.ensure_started()

    assert "The database failed" in errors
    assert "Traceback" not in errors
    assert 0 < Document.objects.count() < len(expected["documents"])
    call_command("nightly", f"--date={NIGHT}")
    assert_ends_as(expected)


def test_a_connection_lost_while_copying_is_not_blamed_on_the_contract(world, tripwire, nightly):
    world.contract("fixed-price")
    tripwire.lay(Document)

    with tripwire.stopping(nightly, at_write=1) as process:
        ask("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted")
        errors = finish(process, code=1)

    assert "The database failed" in errors
    assert not Hold.objects.exists()


def test_a_killed_import_stores_nothing_and_can_be_repeated(
    world, tripwire, manage, chance, tmp_path
):
    argument = f"meter-data={meter_file(tmp_path, month_to_close(world), kwh=20)}"
    world.run(NIGHT)
    tripwire.lay(MeterData, InputChange)

    def import_and_run():
        call_command("import_data", argument)
        world.run(NIGHT)

    expected = undisturbed(import_and_run)
    write = chance.randint(1, tripwire.writes)
    with tripwire.stopping(lambda: manage("import_data", argument), at_write=write) as process:
        process.kill()
        finish(process, code=-signal.SIGKILL)

    assert set(MeterData.objects.values_list("version", "is_current")) == {(1, True)}
    import_and_run()
    assert Document.objects.filter(kind="adjustment").count() == 10
    assert_ends_as(expected)


def test_what_arrives_while_a_batch_is_open_is_adjusted_by_the_next_run(
    world, tripwire, nightly, blocked_nightly, tmp_path
):
    contract, *_ = month_to_close(world)
    tripwire.lay(Document)

    def arrive():
        world.pay(contract, "500.00", NIGHT)
        world.forecast(contract.site, "2025-04", total_kwh=3000, received="2025-03-03")
        call_command("import_data", f"meter-data={meter_file(tmp_path, [contract], kwh=2)}")

    expected = undisturbed(lambda: (world.run(NIGHT), arrive(), world.run(NIGHT)))
    with tripwire.stopping(nightly, at_write=1) as first:
        arrive()
        # The worst time for the next run: it sees the changes, but not yet the act.
        second = blocked_nightly()
    finish(first)
    finish(second)

    assert contract.documents.get(kind="adjustment").volume_wh == 672_000
    # April had been estimated at February's 1 kWh an hour.
    assert contract.documents.get(details__is_further=True).volume_wh == (3000 - 720) * 1000
    assert_ends_as(expected)


def test_a_contract_that_could_not_be_priced_catches_up_once_it_is_mended(world):
    broken, *others = month_to_close(world)
    expected = undisturbed(lambda: world.run(NIGHT))
    broken.subscriptions.update(parameters={"price": "not a number"})

    world.run(NIGHT)

    billed = Document.objects.filter(kind="act").values_list("contract", flat=True)
    assert sorted(billed) == [contract.pk for contract in others]
    broken.subscriptions.update(parameters={})
    world.run(NIGHT)
    assert_ends_as(expected)
