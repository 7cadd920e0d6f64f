import pytest

from billing.reports.verification import findings


@pytest.fixture(autouse=True)
def _books_stay_sound(world):
    yield
    assert list(findings()) == []
