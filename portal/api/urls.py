from django.urls import URLPattern, path, re_path

import portal.cabinet  # noqa: F401  (registers the `month` converter)
from portal.api import (
    account,
    amendments,
    chain_forecasts,
    company,
    contracts,
    documents,
    forecasts,
    late_charges,
    meter_reports,
    metering,
    meters,
    money_out,
    notices,
    offers,
    outages,
    outlook,
    reconciliation,
    requests,
)
from portal.api.base import Endpoint
from portal.api.manual import manual
from portal.api.service import Schema, Unknown

app_name = "api"

SITE = "sites/<int:site_id>/"
FORECAST = f"{SITE}forecasts/<month:month>/"
DOCUMENT = "documents/<int:document_id>/"


def _in_contract(route: str, endpoint: type[Endpoint], name: str) -> URLPattern:
    return path(f"contracts/<int:contract_id>/{route}", endpoint.as_view(), name=name)


endpoints = [
    path("me/", contracts.Me.as_view(), name="me"),
    path("contracts/", contracts.ContractList.as_view(), name="contracts"),
    _in_contract("", contracts.ContractDetail, "contract"),
    path("offers/", offers.OfferList.as_view(), name="offers"),
    path("offers/<slug:code>/pdf/", offers.OfferPdf.as_view(), name="offer_pdf"),
    path("events/", company.Events.as_view(), name="events"),
    path("payment-file/", company.PaymentFile.as_view(), name="payment_file"),
    path("documents/register/", company.DocumentRegister.as_view(), name="register"),
    path("documents/zip/", company.DocumentArchive.as_view(), name="documents_zip"),
    path("documents/accept/", company.ActsAcceptance.as_view(), name="accept_acts"),
    path("site-months/", company.SiteMonths.as_view(), name="site_months"),
    path("site-months/xlsx/", company.SiteMonthsWorkbook.as_view(), name="site_months_xlsx"),
    path("hours/xlsx/", company.YearHours.as_view(), name="year_hours"),
    path("budget/xlsx/", company.Budget.as_view(), name="budget"),
    _in_contract("comparison/", offers.OfferComparison, "comparison"),
    _in_contract("amendments/", amendments.AmendmentList, "amendments"),
    _in_contract("amendments/<int:amendment_id>/pdf/", amendments.AmendmentPdf, "amendment_pdf"),
    _in_contract("limits/", amendments.LimitList, "limits"),
    _in_contract("sites/", contracts.SiteList, "sites"),
    _in_contract(SITE, contracts.SiteDetail, "site"),
    _in_contract("forecasts/", forecasts.ForecastList, "forecasts"),
    _in_contract("forecasts/<int:forecast_id>/", forecasts.ForecastDetail, "forecast"),
    _in_contract("forecasts/<int:forecast_id>/pdf/", forecasts.ReceiptPdf, "forecast_pdf"),
    _in_contract("forecasts/<month:month>/", chain_forecasts.ChainForecasts, "chain_forecasts"),
    _in_contract(FORECAST, forecasts.SiteForecast, "site_forecast"),
    _in_contract(f"{FORECAST}corrections/", forecasts.Correction, "correction"),
    _in_contract(f"{FORECAST}suggestion/", forecasts.Suggestion, "suggestion"),
    _in_contract(f"{FORECAST}day/", forecasts.ForecastDay, "forecast_day"),
    _in_contract("projection/", outlook.Projection, "projection"),
    _in_contract("prices/", outlook.Prices, "prices"),
    _in_contract("meter-data/", metering.MeterDataList, "meter_data"),
    _in_contract(f"{SITE}meter-data/<month:month>/", metering.MeterHours, "meter_hours"),
    _in_contract("month-so-far/", metering.MonthSoFar, "month_so_far"),
    _in_contract("meter-reports/", meter_reports.MeterReportList, "meter_reports"),
    _in_contract(f"{SITE}meter-reports/", meter_reports.SiteMeterReport, "send_meter_report"),
    _in_contract("readings/", meters.ReadingList, "readings"),
    _in_contract(
        "readings/<int:reading_id>/withdraw/", meters.ReadingWithdrawal, "withdraw_reading"
    ),
    _in_contract(f"{SITE}readings/", meters.SiteReading, "send_reading"),
    _in_contract(f"{SITE}readings/months/", meters.ReadMonthList, "read_months"),
    _in_contract("documents/", documents.DocumentList, "documents"),
    _in_contract(DOCUMENT, documents.DocumentDetail, "document"),
    _in_contract(f"{DOCUMENT}pdf/", documents.DocumentPdf, "document_pdf"),
    _in_contract(f"{DOCUMENT}xlsx/", documents.DocumentHours, "document_xlsx"),
    _in_contract(f"{DOCUMENT}accept/", documents.Acceptance, "accept"),
    _in_contract(f"{DOCUMENT}dispute/", documents.Dispute, "dispute"),
    _in_contract("requests/", requests.RequestList, "requests"),
    _in_contract("requests/<int:request_id>/", requests.RequestDetail, "request"),
    _in_contract("requests/files/<int:file_id>/", requests.RequestFile, "request_file"),
    _in_contract("outages/", outages.OutageList, "outages"),
    _in_contract("outages/<int:outage_id>/withdraw/", outages.OutageWithdrawal, "withdraw_outage"),
    _in_contract("outages/<int:outage_id>/file/", outages.OutageFile, "outage_file"),
    _in_contract("deadlines/", account.DeadlineList, "deadlines"),
    _in_contract("balance/", account.Balance, "balance"),
    _in_contract("late-charges/", late_charges.LateCharges, "late_charges"),
    _in_contract("statement/", account.Statement, "statement"),
    _in_contract("reconciliation/", reconciliation.Figures, "reconciliation"),
    _in_contract("reconciliation/pdf/", reconciliation.Pdf, "reconciliation_pdf"),
    _in_contract("reconciliation/xlsx/", reconciliation.Workbook, "reconciliation_xlsx"),
    _in_contract("payments/", account.PaymentList, "payments"),
    _in_contract("overpayment/", money_out.Overpayment, "overpayment"),
    _in_contract("payout-iban/", money_out.PayoutIban, "payout_iban"),
    _in_contract("transfers/", money_out.TransferList, "transfers"),
    _in_contract("refunds/", money_out.RefundRequest, "request_refund"),
    _in_contract("refunds/cancel/", money_out.RefundCancellation, "cancel_refund"),
    _in_contract("repayment-schedules/", money_out.RepaymentScheduleList, "repayment_schedules"),
    _in_contract("notices/", notices.NoticeList, "notices"),
    _in_contract("notices/<int:notice_id>/read/", notices.ReadMark, "read_notice"),
]

urlpatterns = [
    *endpoints,
    path("schema/", Schema.as_view(), name="schema"),
    path("docs/", manual, name="docs"),
    re_path("", Unknown.as_view(), name="unknown"),
]
