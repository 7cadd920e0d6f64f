"""Tables for paying out: the register for the bank, and the taxes withheld from individuals."""

from collections import defaultdict
from decimal import Decimal

from billing.models import Document
from billing.models.documents import BULKY
from billing.steps.net_billing import WITHHELD_TAXES
from billing.transfers.obligations import TransferState, open_transfers
from market.importers.kinds import Export, Rows


def _register() -> Rows:
    for transfer in open_transfers():
        if transfer.state == TransferState.WAITING:
            document, payee = transfer.document, transfer.document.contract.consumer
            yield (
                *(payee.name, payee.edrpou, payee.iban, transfer.amount, transfer.purpose),
                *(document.number, document.due_date),
            )


def _withheld_taxes() -> Rows:
    purchases = Document.objects.filter(kind=Document.Kind.PURCHASE).exclude(details__taxes={})
    found: dict[tuple[str, str, str], list[list[Decimal]]] = defaultdict(list)
    for purchase in purchases.select_related("contract__consumer").defer(*BULKY).iterator():
        person = purchase.contract.consumer
        taxes = [Decimal(purchase.details["taxes"][name]["amount"]) for name in WITHHELD_TAXES]
        key = (f"{purchase.month:%Y-%m}", person.edrpou, person.name)
        found[key].append([purchase.net, *taxes, purchase.total])
    for key, figures in sorted(found.items()):
        yield (*key, *map(sum, zip(*figures, strict=True)))


PAYMENT_REGISTER = Export(
    "payment_register",
    "Реєстр платежів",
    ("recipient", "code", "iban", "amount", "purpose", "document", "due"),
    _register,
)
WITHHELD = Export(
    "withheld_taxes",
    "Утримані податки",
    ("month", "code", "name", "income", *WITHHELD_TAXES, "payable"),
    _withheld_taxes,
)
