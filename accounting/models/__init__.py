from accounting.models.settings import AccountingSettings, TaxMethod
from accounting.models.tax import TaxDocument, TaxedOpening, TaxSource

__all__ = ["AccountingSettings", "TaxDocument", "TaxMethod", "TaxSource", "TaxedOpening"]
