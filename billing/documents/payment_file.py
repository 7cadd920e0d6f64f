"""A company's unpaid invoices as one file of payment orders for its client-bank.

Both layouts follow programs that write or read them. No bank has imported our file.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from billing.documents.payment_details import PaymentDetails, make_payment_details
from billing.models import Demand, Document
from billing.queries import unpaid_demands
from contracts.models import Consumer, Contract, Supplier
from core.formats import format_date

ENCODING = "cp1251"
IBANK_NAME_LENGTH = 40
# Banks expect the short form, and the long one would leave no room for the name itself.
_LEGAL_FORMS = {
    "товариство з обмеженою відповідальністю": "ТОВ",
    "приватне акціонерне товариство": "ПрАТ",
    "публічне акціонерне товариство": "ПАТ",
    "акціонерне товариство": "АТ",
    "приватне підприємство": "ПП",
    "комунальне підприємство": "КП",
    "фізична особа ?[-–—]? ?підприємець": "ФОП",
}


@dataclass(frozen=True)
class Order:
    number: int  # the invoice's id: the same in every file, so that a repeat can be noticed
    payer: Consumer
    details: PaymentDetails
    bank: str  # the recipient's


def list_unpaid_invoices(contracts: Iterable[Contract]) -> QuerySet[Demand]:
    """Earliest due first. An act's debt is paid by its final invoice."""
    unpaid = unpaid_demands().filter(contract__in=contracts).exclude(kind=Document.Kind.ACT)
    unpaid = unpaid.select_related("document", "contract").prefetch_related("document__reissues")
    return unpaid.order_by("due_date", "document")


def write_payment_file(
    demands: Iterable[Demand], *, layout: str, payer: Consumer, iban: str, today: date
) -> bytes:
    """An order for what is left of each invoice, with the purpose that its page shows."""
    supplier = Supplier.objects.first() or Supplier()
    banks = {
        supplier.energy_iban: supplier.energy_bank,
        supplier.sanctions_iban: supplier.sanctions_bank,
    }
    if iban in banks:
        cause = "Це рахунок постачальника. Вкажіть свій, з якого платитимете."
        raise ValidationError({"iban": ValidationError(cause, code="not_yours")})
    orders = []
    for demand in demands:
        details = make_payment_details(demand.document.as_reissued(), demand.outstanding)
        bank = banks.get(details.iban, "")
        orders.append(Order(demand.document_id, payer, details, bank))
    lines = LAYOUTS[layout].write(orders, iban, today)
    return b"".join(_encode(line) + b"\r\n" for line in lines)


def name_payment_file(layout: str, today: date) -> str:
    return f"platezhi-{today}-{layout}.txt"


def _write_ibank(orders: Sequence[Order], iban: str, today: date) -> Iterator[str]:
    yield "Content-Type=doc/ua_payment"
    for order in orders:
        payer, details, day = order.payer, order.details, format_date(today)
        yield ""
        yield from _write_fields(
            DATE_DOC=day,
            NUM_DOC=order.number,
            AMOUNT=f"{details.amount:.2f}",
            CLN_NAME=_shorten(payer.name),
            CLN_OKPO=payer.edrpou,
            CLN_ACCOUNT=iban,
            CLN_BANK_NAME="",
            CLN_BANK_MFO=_bank_code(iban),
            RCPT_NAME=_shorten(details.recipient),
            RCPT_OKPO=details.edrpou,
            RCPT_ACCOUNT=details.iban,
            RCPT_BANK_NAME=_shorten(order.bank),
            RCPT_BANK_MFO=_bank_code(details.iban),
            PAYMENT_DETAILS=details.purpose,
            VALUE_DATE=day,
        )


def _write_exchange(orders: Sequence[Order], iban: str, today: date) -> Iterator[str]:
    day = format_date(today)
    yield "1CClientBankExchange"
    yield from _write_fields(
        ВерсияФормата="1.02", Кодировка="Windows", ДатаНачала=day, ДатаКонца=day, РасчСчет=iban
    )
    for order in orders:
        payer, details = order.payer, order.details
        yield from _write_fields(
            СекцияДокумент="Платежное поручение",
            Номер=order.number,
            Дата=day,
            Сумма=f"{details.amount:.2f}",
            ПлательщикСчет=iban,
            Плательщик=payer.name,
            ПлательщикОКПО=payer.edrpou,
            ПлательщикМФО=_bank_code(iban),
            ПолучательСчет=details.iban,
            Получатель=details.recipient,
            ПолучательОКПО=details.edrpou,
            ПолучательМФО=_bank_code(details.iban),
            НазначениеПлатежа=details.purpose,
        )
        yield "КонецДокумента"
    yield "КонецФайла"


def _write_fields(**fields: object) -> Iterator[str]:
    """A line break inside a name would start a field of its own."""
    return (f"{key}={' '.join(str(value).split())}" for key, value in fields.items())


def _bank_code(iban: str) -> str:
    return iban[4:10]


def _shorten(name: str) -> str:
    name = " ".join(name.split())
    for form, short in _LEGAL_FORMS.items():
        name = re.sub(f"(?i)^{form}", short, name)
    return name[:IBANK_NAME_LENGTH]


def _encode(line: str) -> bytes:
    """A letter that the code page lacks loses its accent, or else becomes a question mark."""
    letters = unicodedata.normalize("NFC", line).replace("ʼ", "’")
    return b"".join(
        letter.encode(ENCODING, "ignore")
        or unicodedata.normalize("NFKD", letter)[0].encode(ENCODING, "replace")
        for letter in letters
    )


@dataclass(frozen=True)
class Layout:
    title: str
    write: Callable[[Sequence[Order], str, date], Iterator[str]]


LAYOUTS = {"ibank2": Layout("iBank2UA", _write_ibank), "1c": Layout("1С / BAS", _write_exchange)}
LAYOUT_CHOICES = [(name, layout.title) for name, layout in LAYOUTS.items()]
