"""A period's file for a BAS loader: one workbook, whose sheets are exports too."""

from collections.abc import Callable
from datetime import date
from typing import IO

from django.db.models import Sum

from accounting.entries import Row, list_entries
from accounting.tax.files import tax_invoices_export
from billing.documents.pdf.sheet import LINE_TITLES
from billing.models import Document, Entry, Purse, Transaction
from billing.models.kinds import KINDS, Entries
from contracts.models import Consumer, Contract
from core.exact import ZERO, Arithmetic, to_kwh
from market.importers.kinds import Export, Rows
from tables.writing import write_sheets

SALE_KINDS = [
    k for k, spec in KINDS.items() if spec.entries in (Entries.SALE, Entries.OTHER_INCOME)
]


def _counterparties() -> Rows:
    fields = ("pk", "name", "edrpou", "vat_number", "tax_status", "address")
    for pk, *rest in Consumer.objects.order_by("pk").values_list(*fields).iterator():
        yield (f"K{pk}", *rest)


def _contracts() -> Rows:
    rows = Contract.objects.order_by("pk").values_list(
        *("pk", "consumer", "consumer__edrpou", "number", "printed_number", "signed_date"),
        *("start_date", "end_date", "category"),
    )
    for pk, consumer_id, *rest in rows.iterator():
        yield (f"C{pk}", f"K{consumer_id}", *rest)


COUNTERPARTIES = Export(
    "counterparties",
    "Контрагенти",
    ("id", "name", "edrpou", "vat_number", "tax_status", "address"),
    _counterparties,
)
CONTRACT_LIST = Export(
    "contract-list",
    "Договори",
    (
        *("id", "counterparty", "edrpou", "contract", "printed_number", "signed"),
        *("start", "end", "category"),
    ),
    _contracts,
)


def sales_export(first: date, last: date) -> Export:
    """An act gives its lines. Any other charge is one line, and an adjustment its difference."""

    def rows() -> Rows:
        posted = Transaction.objects.filter(
            date__range=(first, last), document__kind__in=SALE_KINDS
        )
        posted = posted.select_related("document", "contract__consumer").order_by("date", "pk")
        for each in posted.defer("document__inputs", "document__parties").iterator(1000):
            document, contract = each.document, each.contract
            assert document
            assert contract
            about = (document.kind, document.number, each.date, f"{document.month:%Y-%m}")
            whose = (contract.consumer.edrpou, contract.number)
            for number, line in enumerate(_list_sold(document), start=1):
                yield (f"D{document.pk}", number, *about, *whose, *line)

    headings = ("id", "line", "kind", "number", "date", "month", "edrpou", "contract", "item")
    return Export("sales", "Реалізація", (*headings, "kwh", "price", "net", "vat", "total"), rows)


def _list_sold(document: Document) -> Rows:
    if document.kind != Document.Kind.ACT:
        kwh = None if document.volume_wh is None else to_kwh(document.volume_wh)
        yield (document.title, kwh, None, document.net, document.vat, document.total)
        return
    net = given = ZERO
    for line in document.quote.lines:  # VAT on the running sum, so that it ends at the act's.
        net += line.amount
        so_far = Arithmetic().percent(net, document.vat_percent or ZERO)
        vat = (document.vat if net == document.net else so_far) - given
        given += vat
        sold = (LINE_TITLES[line.kind], to_kwh(line.volume_wh), line.price.value)
        yield (*sold, line.amount, vat, line.amount + vat)


def receipts_export(first: date, last: date) -> Export:
    """What each payment left on each contract. One taken back after a lock is negative."""

    def rows() -> Rows:
        entries = Entry.objects.filter(
            transaction__date__range=(first, last),
            transaction__kind=Transaction.Kind.PAYMENT,
            account__in=Purse.values,
        )
        names = ("date", "payment", "contract", "contract__consumer__edrpou", "contract__number")
        paper = ("payment__reference", "payment__purpose")
        fields = [*(f"transaction__{name}" for name in (*names, *paper)), "account"]
        sums = entries.values_list(*fields).annotate(debit=Sum("amount")).exclude(debit=0)
        for day, payment, contract_id, *whose, reference, purpose, purse, debit in sums.order_by(
            *fields[:3], "account"
        ).iterator():
            name = f"P{payment}-C{contract_id}-{purse}-{day:%Y%m%d}"
            yield (name, day, *whose, purse, -debit, reference, purpose)

    headings = ("id", "date", "edrpou", "contract", "balance", "amount", "reference", "purpose")
    return Export("receipts", "Оплати", headings, rows)


def postings_export(first: date, last: date) -> Export:
    return Export("postings", "Проведення", Row._fields, lambda: list_entries(first, last))


PERIOD_SHEETS: tuple[Callable[[date, date], Export], ...] = (
    sales_export,
    receipts_export,
    tax_invoices_export,
    postings_export,
)


def write_accounting_workbook(first: date, last: date, out: IO[bytes]) -> list[str]:
    sheets = (COUNTERPARTIES, CONTRACT_LIST, *(make(first, last) for make in PERIOD_SHEETS))
    write_sheets(out, [(each.title, *each.table()) for each in sheets])
    return []


def accounting_export(first: date, last: date) -> Export:
    """As CSV it is the postings alone."""
    postings = postings_export(first, last)
    writers = {".xlsx": lambda out: write_accounting_workbook(first, last, out)}
    return Export("accounting", "Для обліку", postings.headings, postings.rows, writers=writers)
