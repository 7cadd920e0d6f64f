from tests.lifecycle.changing.conftest import _books_stay_sound
from tests.portal.backoffice.conftest import staff

__all__ = ["_books_stay_sound", "staff"]
