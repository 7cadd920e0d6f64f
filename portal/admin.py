"""Django looks for admin pages here."""

from portal.backoffice.uploads import admin as uploads_admin
from portal.cabinet import signin_admin
from portal.joining import admin as joining_admin
from portal.staff import admin as staff_admin

__all__ = ["joining_admin", "signin_admin", "staff_admin", "uploads_admin"]
