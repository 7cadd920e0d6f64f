from django.contrib import admin

from portal.backoffice.uploads import admin as uploads_admin
from portal.cabinet import signin_admin
from portal.joining import admin as joining_admin
from portal.staff import admin as staff_admin

__all__ = ["joining_admin", "signin_admin", "staff_admin", "uploads_admin"]

admin.site.site_header = admin.site.site_title = "Kabinet"
admin.site.index_title = "Робоче місце постачальника"
admin.site.index_template = "admin/worklist.html"
admin.site.enable_nav_sidebar = False  # Lists of documents and tables of hours need the width.
