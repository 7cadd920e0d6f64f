from billing.models.charges import ExportExcess, IdleCost, OtherCharge, SharedCost
from billing.models.claims import ClaimStep, DebtClaim
from billing.models.disbursements import (
    Disbursement,
    Obligation,
    OutgoingReview,
    PaymentOrder,
    RegisterLine,
    UndoneDisbursement,
)
from billing.models.documents import Document, NumberCounter, PendingPdf, Purse, StoredPdf
from billing.models.endings import Ending
from billing.models.fines import EarlyLeaving, Fine, LateChargeProposal
from billing.models.ledger import Entry, PeriodLock, Transaction
from billing.models.money import Allocation, Demand, Fund
from billing.models.openings import OpeningBalance
from billing.models.payments import OutgoingPayment, Payment, PaymentDecision, RememberedPayer
from billing.models.progress import Account, BillingMonth, EstimatedClose, Hold, Release, Run
from billing.models.receipts import LateReceipt
from billing.models.reconciliations import ReconciliationBatch
from billing.models.reissues import Reissue
from billing.models.reviews import ConsumerRequest, Remark, RemarkFile
from billing.models.schedules import RepaymentSchedule
from billing.models.signatures import SignatureFile
from billing.models.statements import BankAlert, StatementMapping
from billing.models.warnings import DisconnectionWarning

__all__ = [
    "Account",
    "Allocation",
    "BankAlert",
    "BillingMonth",
    "ClaimStep",
    "ConsumerRequest",
    "DebtClaim",
    "Demand",
    "Disbursement",
    "DisconnectionWarning",
    "Document",
    "EarlyLeaving",
    "Ending",
    "Entry",
    "EstimatedClose",
    "ExportExcess",
    "Fine",
    "Fund",
    "Hold",
    "IdleCost",
    "LateChargeProposal",
    "LateReceipt",
    "NumberCounter",
    "Obligation",
    "OpeningBalance",
    "OtherCharge",
    "OutgoingPayment",
    "OutgoingReview",
    "Payment",
    "PaymentDecision",
    "PaymentOrder",
    "PendingPdf",
    "PeriodLock",
    "Purse",
    "ReconciliationBatch",
    "RegisterLine",
    "Reissue",
    "Release",
    "Remark",
    "RemarkFile",
    "RememberedPayer",
    "RepaymentSchedule",
    "Run",
    "SharedCost",
    "SignatureFile",
    "StatementMapping",
    "StoredPdf",
    "Transaction",
    "UndoneDisbursement",
]
