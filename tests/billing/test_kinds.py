from copy import deepcopy
from decimal import Decimal

import pytest
from django.template.loader import get_template

from billing.models import Document
from billing.models.kinds import KINDS
from core.hours import Period
from tests.support.world import day


@pytest.mark.parametrize("kind", Document.Kind.values)
def test_every_kind_has_its_entry_and_template(kind):
    assert get_template(f"billing/pdf/{KINDS[kind].template}")
    assert Document(kind=kind).facts.paid == 0


@pytest.mark.parametrize(
    ("kind", "key", "stored", "value"),
    [
        ("act", "to_refund", "10.50", Decimal("10.50")),
        ("advance", "is_conditional", False, False),
        ("decrease", "spares", [7], [7]),
        ("opening", "charged_from", "2025-02-01", day("2025-02")),
        ("penalty", "period", ["2025-02-01", "2025-03-01"], Period.of_month(day("2025-02"))),
        ("penalty", "period", [], None),
        (
            "schedule",
            "instalments",
            [{"date": "2025-02-10", "amount": "5.00"}],
            [(day("2025-02-10"), Decimal("5.00"))],
        ),
    ],
)
def test_details_keep_their_stored_form(kind, key, stored, value):
    issued, draft = Document(kind=kind, details={key: deepcopy(stored)}), Document(kind=kind)
    assert getattr(issued.facts, key) == value
    setattr(draft.facts, key, value)
    assert draft.details == issued.details == {key: stored}
