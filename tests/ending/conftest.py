from tests.admin.conftest import staff
from tests.changing.conftest import _books_stay_sound

__all__ = ["_books_stay_sound", "staff"]
