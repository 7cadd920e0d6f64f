from billing.models.documents import Document, NumberCounter, PendingPdf, Purse, StoredPdf
from billing.models.fines import Fine
from billing.models.ledger import Entry, Transaction
from billing.models.money import Allocation, Demand, Fund
from billing.models.payments import OutgoingPayment, Payment
from billing.models.progress import Account, BillingMonth, Hold, Run
from billing.models.reviews import Remark

__all__ = [
    "Account",
    "Allocation",
    "BillingMonth",
    "Demand",
    "Document",
    "Entry",
    "Fine",
    "Fund",
    "Hold",
    "NumberCounter",
    "OutgoingPayment",
    "Payment",
    "PendingPdf",
    "Purse",
    "Remark",
    "Run",
    "StoredPdf",
    "Transaction",
]
