from tests.support.world import balances, by_day, documents, holds, lines


def test_each_hour_is_netted_and_what_the_act_does_not_need_is_paid_out(world):
    world.prices("2025-02", dam=by_day(4000, 6000))
    contract = world.contract("active-consumer")
    world.meter(contract.site, "2025-02", by_day(3, 1), export=by_day(13, 0))

    world.run("2025-03-05")

    # 336 night hours of 1 kWh at 6 × 1.035 + 0.5 + 2; 336 day hours of 10 kWh at 4 × 0.95.
    assert lines(contract.documents.get(kind="act")) == ["336.000 × 8.71000 = 2926.56"]
    assert lines(contract.documents.get(kind="purchase")) == ["3360.000 × 3.80000 = 12768.00"]
    assert documents(contract, month="2025-02") == [
        "act 2025-02 2025-03-05 - 3511.87",
        "purchase 2025-02 2025-03-05 - 15321.60",
        "offset 2025-02 2025-03-05 - 3511.87",
        "payout 2025-02 2025-03-05 2025-03-15 11809.73",  # a Saturday: our own dates never move
    ]
    assert balances(contract) == ("0.00", "0.00")


def test_an_individual_has_two_taxes_withheld_and_the_set_off_goes_before_the_prepayment(world):
    world.prices("2024-12", "2025-02")
    contract = world.contract("active-consumer", tax_status="individual")
    world.meter(contract.site, "2025-02", by_day(0, 2), export=by_day("0.333", 0))
    world.pay(contract, "5000.00", "2025-01-20")

    world.run("2025-01-12", "2025-03-05")

    # 111.888 kWh × 4.75 = 531.47, less 95.66 and 26.57. The act is 672 × 7.675 × 1.2.
    assert documents(contract, month="2025-02") == [
        "advance 2025-02 2025-01-12 2025-02-03 9000.00",
        "act 2025-02 2025-03-05 - 6189.12",
        "purchase 2025-02 2025-03-05 - 409.24",
        "offset 2025-02 2025-03-05 - 409.24",
        "final 2025-02 2025-03-05 2025-03-12 779.88",
    ]
    assert balances(contract) == ("-779.88", "0.00")


def test_a_month_with_no_import_closes_at_zero_and_its_export_is_still_bought(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer", tax_status="no_vat")
    world.meter(contract.site, "2025-02", 0, export=1)

    world.run("2025-03-05")

    assert documents(contract, month="2025-02") == [
        "act 2025-02 2025-03-05 - 0.00",
        "purchase 2025-02 2025-03-05 - 3192.00",
        "payout 2025-02 2025-03-05 2025-03-15 3192.00",
    ]


def test_a_storage_unit_pays_tariffs_only_on_what_it_kept(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer", is_storage=True)
    world.meter(contract.site, "2025-02", by_day(0, 10), export=by_day(9, 0))

    world.run("2025-03-05")

    act = contract.documents.get(kind="act")
    assert lines(act) == ["3360.000 × 5.17500 = 17388.00", "336.000 × 2.50000 = 840.00"]
    assert act.volume_wh == 3_360_000


def test_a_missing_export_is_not_zero(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer")
    world.meter(
        contract.site, "2025-02", 1, export=lambda d, h: None if (d.day, h) == (9, 4) else 0
    )

    world.run("2025-03-05")

    assert holds(contract) == [
        f"2025-02 close: Немає даних про відпуск {contract.site.eic} за 09.02.2025, година 4"
    ]


def test_an_excess_in_a_part_month_is_reported_at_its_own_hour(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer", start="2025-02-10")
    world.meter(contract.site, "2025-02", 0, export=lambda d, h: 60 * ((d.day, h) == (12, 13)))

    world.run("2025-03-05")

    (hour,) = contract.documents.get(kind="purchase").details["excess"]["hours"]
    assert (hour["day"], hour["hour"], hour["limit_wh"]) == ("2025-02-12", 13, 50_000)
