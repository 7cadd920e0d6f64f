from tests.portal.files.conftest import files
from tests.portal.staff.conftest import work_as

__all__ = ["files", "work_as"]
