"""What a payer types into the bank: the same on the invoice and in the cabinet."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from billing.models import Document, Purse
from billing.models.details import Details
from core.exact import ZERO, round_to
from core.formats import format_date

# The shortest limit on a purpose among bank forms and payment QR codes.
MAX_PURPOSE_LENGTH = 140


@dataclass(frozen=True, slots=True)
class PaymentDetails:
    recipient: str
    edrpou: str
    iban: str
    amount: Decimal
    purpose: str


def left_to_pay(document: Document) -> Decimal:
    """On the day of issue, after the money that was already there."""
    return max(document.claim - Details(document).paid, ZERO)


def make_payment_details(document: Document, amount: Decimal) -> PaymentDetails:
    """For paying `amount` of an invoice, be it the whole or what is left."""
    supplier = document.parties["supplier"]
    return PaymentDetails(
        recipient=_plain(supplier["name"]),
        edrpou=supplier["edrpou"],
        iban=supplier[f"{document.purse}_iban"],
        amount=amount,
        purpose=_plain(_purpose(document, amount)),
    )


def _plain(text: str) -> str:
    """Banks take no line breaks or no-break spaces, and know one apostrophe."""
    return " ".join(text.replace("ʼ", "’").split())


def _purpose(document: Document, amount: Decimal) -> str:
    subject = "За електроенергію" if document.purse == Purse.ENERGY else "Оплата"
    if document.kind == Document.Kind.PENALTY:
        subject = "Пеня та нарахування за прострочення"
    invoice = f"рах. № {document.number}"
    dated = f"{invoice} від {format_date(document.dated)}"
    contract = f"дог. {document.contract_reference}"
    tender_id = document.parties["contract"].get("tender_id")
    bought = f"{contract}, тендер {tender_id}" if tender_id else contract
    month = "" if document.precedes_supply else f" за {document.month:%m.%Y}"
    vat = _vat_clause(document, amount)
    brief = "Ел.енергія" if document.purse == Purse.ENERGY else "Оплата"
    longest_first = (
        f"{subject}{month}, {dated}, {bought}, {vat}",
        *([f"{brief}{month}, {invoice}, {bought}, {vat}"] if tender_id else []),
        f"{invoice}, {bought}, {vat}",
    )
    fitting = (each for each in longest_first if len(each) <= MAX_PURPOSE_LENGTH)
    return next(fitting, f"{invoice}, {contract}, {vat}")


def _vat_clause(document: Document, amount: Decimal) -> str:
    if document.kind == Document.Kind.OFFSET and document.basis and document.basis.basis:
        document = document.basis.basis  # What a smaller set-off leaves unpaid is the act.
    if document.kind == Document.Kind.OPENING and document.purse == Purse.ENERGY:
        return "з ПДВ"  # Only the earlier system's invoice knows how much.
    if not document.vat:
        return "без ПДВ"
    vat = round_to(Fraction(document.vat * amount) / Fraction(document.total), 2)
    return f"у т.ч. ПДВ {str(vat).replace('.', ',')} грн"
