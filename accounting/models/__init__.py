from accounting.models.exchange import Bundle, Dispatch, ExchangeSettings, UnsignedAct
from accounting.models.settings import AccountingSettings, TaxMethod
from accounting.models.tax import TaxDocument, TaxedOpening, TaxSource

__all__ = [
    "AccountingSettings",
    "Bundle",
    "Dispatch",
    "ExchangeSettings",
    "TaxDocument",
    "TaxMethod",
    "TaxSource",
    "TaxedOpening",
    "UnsignedAct",
]
