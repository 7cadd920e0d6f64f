from contracts.models.activity import Activity
from contracts.models.agreements import Contract, Subscription
from contracts.models.amendments import Amendment, AmendmentPdf, PriceCaps
from contracts.models.applications import Application, ApplicationFile, ApplicationSite, ContractPdf
from contracts.models.changing import ContractChange, TariffChange, TariffDelay, TermsNotice
from contracts.models.forecasts import Forecast, ForecastPdf
from contracts.models.invitations import Invitation
from contracts.models.meter_reports import MeterReport
from contracts.models.meters import Meter, MeterReading
from contracts.models.outages import Outage
from contracts.models.parties import BillingSettings, Consumer, Supplier
from contracts.models.people import Membership, User
from contracts.models.sites import Site
from contracts.models.tokens import ApiToken
from contracts.models.volumes import MeterData, PortfolioPurchase, Purchase, PurchaseSchedule

__all__ = [
    "Activity",
    "Amendment",
    "AmendmentPdf",
    "ApiToken",
    "Application",
    "ApplicationFile",
    "ApplicationSite",
    "BillingSettings",
    "Consumer",
    "Contract",
    "ContractChange",
    "ContractPdf",
    "Forecast",
    "ForecastPdf",
    "Invitation",
    "Membership",
    "Meter",
    "MeterData",
    "MeterReading",
    "MeterReport",
    "Outage",
    "PortfolioPurchase",
    "PriceCaps",
    "Purchase",
    "PurchaseSchedule",
    "Site",
    "Subscription",
    "Supplier",
    "TariffChange",
    "TariffDelay",
    "TermsNotice",
    "User",
]
