from offers.pricing.explanation import explain_price
from tests.support.world import by_day


def plain(text):
    return text.replace("\u00a0", " ").replace("\u2212", "-")


def working(document, price):
    terms = document.offer_version.terms
    return explain_price(terms, price(terms), document.quote.lines[0].price)


def test_an_acts_price_is_explained_from_its_stored_trace(world):
    world.prices("2025-02")
    contract = world.contract("cost-plus")
    world.forecast(contract.site, "2025-02", 10, received="2025-01-03")
    world.meter(contract.site, "2025-02", by_day(10, 5))
    world.run("2025-03-05")

    found = working(contract.documents.get(kind="act"), lambda terms: terms.act.price)

    assert [plain(f"{step.numbers} = {step.value}") for step in found.steps] == [
        "0 + 33 600 = 33 600",
        "0 - 6 720 = -6 720",
    ]
    assert plain(found.steps[0].words) == (
        "вартість купленого поза РДН + Σ((прогноз - куплено поза РДН) × ціна РДН)"
    )
    assert [plain(component.numbers) for component in found.components] == [
        "33 600 ÷ 5 040",
        "33 600 ÷ 5 040 × (1,03 - 1)",
        "(-6 720) ÷ 5 040",
        "0,1",
        "0,5",
    ]


def test_a_fallback_shows_the_figure_that_was_taken(world):
    world.prices("2024-12")
    contract = world.contract("hourly-market")
    world.run("2025-01-15")

    found = working(contract.documents.get(), lambda terms: terms.advance.price)

    assert [(c.label, c.numbers) for c in found.components] == [
        ("Електрична енергія", "5"),
        ("Маржа постачальника", "0,2"),
        ("Передача", "0,5"),
    ]
