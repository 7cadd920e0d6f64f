import pytest

from billing.verification import findings


@pytest.fixture(autouse=True)
def _books_stay_sound(world):
    yield
    assert list(findings()) == []
