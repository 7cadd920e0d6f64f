"""Offers that need no code, from their files to what the consumer opens.

February 2025 has 672 hours. The forecast is 10 kWh in each, 6 720 in all. The site takes 10 kWh
an hour from 06:00 to 18:00, at a market price of 8.00, and 4 kWh otherwise, at 3.00: 168 kWh a
day and 4 704 in all. December's market price is 5.00. Transmission adds 0.50.
"""

import re
from decimal import Decimal
from typing import get_args

import pytest
from django.urls import reverse
from pydantic import BaseModel

from billing.reports.verification import findings
from core.formats import format_money
from offers.language.formulas import FUNCTIONS
from offers.language.names import FUNCTION_HELP, NAMES
from offers.terms import Terms
from tests.support.offer_examples import DOCS, command, example
from tests.support.pdfs import pages_of
from tests.support.spreadsheets import Spreadsheet
from tests.support.world import by_day, documents, holds, lines

EXAMPLES = {
    # 38 kWh a day fall at night: (38 × 3.60 + 130 × 6.00) / 168. In the advance, 8 hours of 24.
    "day-night": ("5.95714 = 28022.39", "33626.87", ["01-15 2025-01-24 45964.80"]),
    # 5.50 − 0.15, and 5.00 − 0.15 in the advance.
    "market-average": ("5.85000 = 27518.40", "33022.08", ["01-15 2025-01-24 43142.40"]),
    # 6.57 is cut to the cap of 6.20, and the advance's 5.00 is raised to 5.20. The margin is 0.25.
    "floor-and-cap": ("6.95000 = 32692.80", "39231.36", ["01-15 2025-01-24 47980.80"]),
    "tender-price": ("5.90000 = 27753.60", "33304.32", []),
    # The index of 6.30 is cut to 5.50 × 1.1. The advance is 25% of 6 720 × 5.50.
    "tender-index": ("6.67000 = 31375.68", "37650.82", ["01-15 2025-01-28 11088.00"]),
    # 40%, 35% and 25% of 6 720 × 6.10.
    "three-shares": (
        "6.10000 = 28694.40",
        "34433.28",
        ["02-01 2025-02-07 19676.16", "02-10 2025-02-17 17216.64", "02-20 2025-02-26 12297.60"],
    ),
}


@pytest.mark.parametrize("code", EXAMPLES)
def test_an_example_is_billed_and_explained(world, client, code):
    line, total, advances = EXAMPLES[code]
    assert "нових 1" in command("import_data", f"offers={example(code)}")
    contract = world.contract(code)
    world.rate("own_cost", 6300, since="2025-02")
    world.prices("2024-12", "2025-01")
    world.prices("2025-02", dam=by_day(8000, 3000))
    world.forecast(contract.site, "2025-02", total_kwh=6720, received="2025-01-03")
    world.meter(contract.site, "2025-02", by_day(10, 4))
    world.run("2025-01-15", "2025-02-01", "2025-02-10", "2025-02-20", "2025-03-05")

    act = contract.documents.get(kind="act")
    assert (lines(act), str(act.total)) == ([f"4704.000 × {line}"], total)
    issued = documents(contract, "advance", month="2025-02")
    assert issued == [f"advance 2025-02 2025-{advance}" for advance in advances]
    assert (holds(contract), list(findings())) == ([], [])

    def get(route, document):
        return client.get(reverse(f"cabinet:{route}", args=[contract.pk, document.pk]))

    client.force_login(world.user(contract))
    for document in (act, *contract.documents.filter(kind="advance").order_by("pk")[:1]):
        printed = " ".join(pages_of(get("document_pdf", document).getvalue()))
        assert " ".join(format_money(document.total).split()) in printed
        assert format_money(document.quote.net) in get("why", document).text
    sheet = Spreadsheet(get("document_hours", act).getvalue())
    worked_out = {
        sheet.value(*cell) for cell in sheet.formulas() if cell[0] == sheet.book.active.title
    }
    assert Decimal(total) in {round(Decimal(v), 2) for v in worked_out if isinstance(v, float)}
    client.logout()
    assert act.offer_version.terms.summary in client.get(f"/offers/{code}/").text


def field_names(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from field_names(field.annotation)
    for inner in get_args(annotation):
        yield from [inner] if isinstance(inner, str) else field_names(inner)


def test_the_reference_names_every_field_choice_name_and_function():
    quoted = re.findall(r"`([^`\n]+)`", (DOCS / "reference/offers.md").read_text("utf-8"))
    named = set(re.findall(r"\w+", " ".join(quoted)))
    assert {*field_names(Terms), *NAMES, *FUNCTIONS} - named == set()
    assert {call.partition("(")[0] for call in FUNCTION_HELP} == set(FUNCTIONS)
