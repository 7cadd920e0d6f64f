"""Forecasts and corrections: the overview, the form with its grid, and receipts."""

from django.urls import path

from portal.cabinet.forecasts import chain, views

SITE_MONTH = "forecasts/<month:month>/<int:site_id>/"

urlpatterns = [
    path("forecasts/", views.overview, name="forecasts"),
    path("forecasts/<month:month>/", chain.chain_forecasts, name="chain_forecasts"),
    path("forecasts/<month:month>/xlsx/", chain.chain_template, name="chain_template"),
    path(SITE_MONTH, views.forecast, name="forecast"),
    path(f"{SITE_MONTH}xlsx/", views.workbook, name="forecast_template"),
    path(f"{SITE_MONTH}<int:version>/", views.receipt, name="forecast_receipt"),
    path(f"{SITE_MONTH}<int:version>/pdf/", views.receipt_pdf, name="forecast_pdf"),
    path(f"{SITE_MONTH}<int:version>/xlsx/", views.workbook, name="forecast_workbook"),
]
