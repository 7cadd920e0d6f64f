from django.urls import include, path

from portal.cabinet import calendar, home

app_name = "cabinet"

# Every view of these modules goes through `contract_page`.
CONTRACT_AREAS = [
    "home",
    "documents",
    "company_documents",
    "signatures",
    "requests",
    "outages",
    "year",
    "why",
    "late_charges",
    "consumption",
    "prices",
    "forecasts",
    "account",
    "reconciliation",
    "money_out",
    "meter_reports",
    "meters",
    "notices",
    "contract",
    "ending",
    "contract_changes",
    "comparison",
    "settings",
    "channels",
    "calendar",
    "tokens",
    "people",
    "activity",
]

urlpatterns = [
    path("", home.start, name="start"),
    path("contracts/", home.overview, name="overview"),
    path("calendar/<slug:secret>.ics", calendar.feed, name="calendar_feed"),
    path("", include("portal.cabinet.personal")),
    *(
        path("contracts/<int:contract_id>/", include(f"portal.cabinet.{area}"))
        for area in CONTRACT_AREAS
    ),
]
