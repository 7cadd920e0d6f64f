"""Every kind of file that can be imported or exported, by its public name."""

from accounting import workbook
from accounting.exchange.files import DISPATCHES
from accounting.tax.files import TAX_RESULTS, tax_invoices_export, tax_lines_export
from billing.payments.allocations import allocations_export
from billing.payments.importers.payments import PAYMENTS
from billing.payments.opening_balances.importer import OPENING_BALANCES
from billing.reports.debts import debts_export
from billing.reports.exporters import BALANCES, DOCUMENTS, HOLDS
from billing.reports.register import register_export
from billing.reports.requests import requests_export
from billing.reports.site_lines import operators_export, site_lines_export
from billing.transfers.register import PAYMENT_REGISTER, WITHHELD
from contracts.importers.agreements import CONTRACTS
from contracts.importers.forecasts import FORECASTS
from contracts.importers.meter_data import METER_DATA
from contracts.importers.profiles import PROFILES
from contracts.importers.purchases import PURCHASES, SCHEDULES
from contracts.importers.readings import READINGS
from contracts.importers.supplier import SUPPLIER
from lifecycle.amending.importer import AMENDMENTS
from lifecycle.changing.offer_import import OFFERS
from market.importers.prices import IMBALANCE_PRICES, MARKET_PRICES
from market.importers.rates import RATES
from notices.exporters import NOTICES
from portfolio.position.files import position_export
from portfolio.results.margin import margin_export
from portfolio.results.summary import summary_export

# Each depends only on those before it.
_KINDS = (
    *(SUPPLIER, OFFERS, RATES, MARKET_PRICES, IMBALANCE_PRICES, PROFILES),
    *(CONTRACTS, AMENDMENTS),
    *(METER_DATA, READINGS, FORECASTS, SCHEDULES, PURCHASES, OPENING_BALANCES, PAYMENTS),
    *(TAX_RESULTS, DISPATCHES),
)
_REPORTS = (
    *(DOCUMENTS, BALANCES, HOLDS, NOTICES, PAYMENT_REGISTER, WITHHELD),
    *(workbook.COUNTERPARTIES, workbook.CONTRACT_LIST),
)

IMPORTS = {kind.name: kind for kind in _KINDS}
EXPORTS = {export.name: export for export in (*_REPORTS, *(kind.export for kind in _KINDS))}
# These are made for today, and for a first and a last day.
DAY_EXPORTS = {"debts": debts_export}
PERIOD_EXPORTS = {
    "tax-invoices": tax_invoices_export,
    "tax-lines": tax_lines_export,
    "sales": workbook.sales_export,
    "receipts": workbook.receipts_export,
    "postings": workbook.postings_export,
    "accounting": workbook.accounting_export,
    "register": register_export,
    "allocations": allocations_export,
    "requests": requests_export,
    "site-lines": site_lines_export,
    "operators": operators_export,
    "position": position_export,
    "margin": margin_export,
    "summary": summary_export,
}

# Loading a kind in the admin takes the right to add or to change rows of this model.
GUARDING_MODELS = {
    "supplier": "contracts.supplier",
    "rates": "market.rate",
    "offers": "offers.offerversion",
    "market-prices": "market.dayaheadprices",
    "imbalance-prices": "market.imbalanceprices",
    "profiles": "market.profile",
    "contracts": "contracts.contract",
    "amendments": "contracts.amendment",
    "meter-data": "contracts.meterdata",
    "readings": "contracts.meterreading",
    "forecasts": "contracts.forecast",
    "schedules": "contracts.purchaseschedule",
    "purchases": "contracts.purchase",
    "opening-balances": "billing.openingbalance",
    "payments": "billing.payment",
    "tax-results": "accounting.taxdocument",
    "dispatches": "accounting.dispatch",
}
