from django.contrib import admin

admin.site.site_header = admin.site.site_title = "Kabinet"
admin.site.index_title = "Робоче місце постачальника"
