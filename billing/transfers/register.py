"""Tables for paying out: the register for the bank, and the taxes withheld from individuals."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.db import transaction

from billing.books.batch import lock_books
from billing.models import Document, RegisterLine
from billing.models.details import PurchaseDetails
from billing.models.documents import BULKY
from billing.steps.net_billing import WITHHELD_TAXES
from billing.transfers.obligations import Transfer, TransferState, list_transfers, open_transfers
from market.importers.kinds import Export, Rows


def as_register_row(transfer: Transfer) -> tuple[Any, ...]:
    document, payee = transfer.document, transfer.document.contract.consumer
    return (
        *(payee.name, payee.edrpou, transfer.iban, transfer.amount, transfer.purpose),
        *(document.number, document.due_date),
    )


@transaction.atomic
def hand_out_register() -> Rows:
    """Every unpaid transfer, recorded as given out: the file may reach the bank at any time."""
    contract_ids = sorted({transfer.document.contract_id for transfer in open_transfers()})
    lock_books(contract_ids)  # A refund is either cancelled first, or listed and then protected.
    listed = [each for each in list_transfers(contract_ids) if each.state == TransferState.WAITING]
    lines = [RegisterLine(document=t.document, amount=t.amount, iban=t.iban) for t in listed]
    RegisterLine.objects.bulk_create(lines, ignore_conflicts=True)
    return [as_register_row(transfer) for transfer in listed]


def _withheld_taxes() -> Rows:
    purchases = Document.objects.filter(kind=Document.Kind.PURCHASE).exclude(details__taxes={})
    found: dict[tuple[str, str, str], list[list[Decimal]]] = defaultdict(list)
    for purchase in purchases.select_related("contract__consumer").defer(*BULKY).iterator():
        person = purchase.contract.consumer
        taxes = [
            Decimal(PurchaseDetails(purchase).taxes[name]["amount"]) for name in WITHHELD_TAXES
        ]
        key = (f"{purchase.month:%Y-%m}", person.edrpou, person.name)
        found[key].append([purchase.net, *taxes, purchase.total])
    for key, figures in sorted(found.items()):
        yield (*key, *map(sum, zip(*figures, strict=True)))


PAYMENT_REGISTER = Export(
    "payment_register",
    "Реєстр платежів",
    ("recipient", "code", "iban", "amount", "purpose", "document", "due"),
    hand_out_register,
)
WITHHELD = Export(
    "withheld_taxes",
    "Утримані податки",
    ("month", "code", "name", "income", *WITHHELD_TAXES, "payable"),
    _withheld_taxes,
)
