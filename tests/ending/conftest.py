from tests.admin.conftest import staff
from tests.changing.conftest import _books_stay_sound
from tests.notices.conftest import closed_port, smtp

__all__ = ["_books_stay_sound", "closed_port", "smtp", "staff"]
