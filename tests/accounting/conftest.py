from tests.portal.backoffice.conftest import staff
from tests.portal.files.conftest import files

__all__ = ["files", "staff"]
