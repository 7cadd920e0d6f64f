"""Rechecks the books from their facts. Each check yields what it finds wrong, for staff."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import TypeVar

from django.db.models import Count, F, Max, Q, Sum
from django.db.models.functions import Length, Substr

from billing.books import postings
from billing.books.allocation import replay
from billing.books.history import load_moved_due_dates
from billing.books.rows import DemandRow, FundRow
from billing.documents.pdf.store import DamagedPdfError, read_stored_file
from billing.documents.pricing_inputs import RecordedInputs
from billing.models import (
    Account,
    Demand,
    Disbursement,
    Document,
    Entry,
    Fund,
    NumberCounter,
    OutgoingReview,
    Payment,
    PaymentOrder,
    Purse,
    Reissue,
    StoredPdf,
    Transaction,
)
from billing.models.details import CorrectionDetails
from billing.models.documents import BULKY
from billing.models.kinds import PRICED_KINDS
from core.exact import ZERO
from core.formats import format_uah
from core.series import MissingDataError
from offers.language.evaluation import NoValueError
from offers.pricing.lines import Quote
from offers.pricing.month import price_month
from tables.progress import tracked

T = TypeVar("T")
Kind = Document.Kind
CHUNK = 500


def _chunks(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, CHUNK)):
        yield chunk


def check_ledger() -> Iterator[str]:
    totals = Transaction.objects.annotate(total=Sum("entries__amount"), count=Count("entries"))
    for pk in totals.filter(~Q(total=0) | ~Q(count=F("entry_count"))).values_list("pk", flat=True):
        yield f"Операція {pk}: дебет не дорівнює кредиту, або бракує проведень"


def check_postings() -> Iterator[str]:
    """Each document stands in the ledger for its own sums."""
    for documents in _chunks(Document.objects.defer(*BULKY).order_by("pk").iterator()):
        posted: dict[tuple[int, str], dict[str, Decimal]] = defaultdict(dict)
        entries = Entry.objects.filter(transaction__document__in=documents)
        sums = entries.values_list("transaction__document", "transaction__kind", "account")
        for pk, kind, account, amount in sums.annotate(Sum("amount")):
            posted[pk, kind][account] = amount
        for document in documents:
            posting = postings.for_document(document)
            if posting and posted[document.pk, posting.kind] != posting.amounts:
                yield f"{document}: проведення не відповідають сумам документа"


def check_balances() -> Iterator[str]:
    entries = Entry.objects.filter(account__in=Purse.values)
    sums = entries.values_list("transaction__contract", "account").annotate(Sum("amount"))
    debits = {(contract_id, purse): amount for contract_id, purse, amount in sums}
    for account in Account.objects.select_related("contract").iterator():
        for purse in Purse:
            kept, posted = getattr(account, purse), ZERO - debits.get((account.pk, purse), ZERO)
            if kept != posted:
                yield (
                    f"{account.contract}, {purse.label}: сальдо {format_uah(kept)},"
                    f" а за проведеннями {format_uah(posted)}"
                )


def check_payments() -> Iterator[str]:
    """What the ledger put on contracts from a payment is what its funds say, and no more."""
    booked = Fund.objects.filter(reversed_date=None).exclude(booked_date=None).exclude(payment=None)
    funded = dict(booked.values_list("payment").annotate(Sum("amount")))
    entries = Entry.objects.filter(account__in=Purse.values).exclude(transaction__payment=None)
    debited = dict(entries.values_list("transaction__payment").annotate(Sum("amount")))
    for payment in Payment.objects.iterator():
        amount = funded.get(payment.pk, ZERO)
        if amount > payment.amount or amount + debited.get(payment.pk, ZERO):
            yield f"Платіж {payment}: рознесені суми не відповідають проведенням"


def check_disbursements() -> Iterator[str]:
    """Each refund and payout left the bank once, for the sum that is recorded."""
    entries = Entry.objects.filter(
        transaction__kind__in=[Transaction.Kind.REFUND, Transaction.Kind.PAYOUT]
    ).exclude(account__in=postings.BANK.values())
    sums = entries.values_list("transaction__document__number").annotate(Sum("amount"))
    posted = {number: amount for number, amount in sums if amount}  # An undone one adds up to zero.
    paid = dict(Disbursement.objects.values_list("document__number", "amount"))
    for number in sorted({number for number, _ in posted.items() ^ paid.items()}):
        yield f"Документ № {number}: перерахована сума не відповідає проведенням"


def check_orders() -> Iterator[str]:
    """An order is paid exactly when its transfer is, and a cancelled refund has none."""
    ordered = PaymentOrder.objects.filter(status=PaymentOrder.Status.ORDERED)
    wrong = (
        PaymentOrder.objects.filter(status=PaymentOrder.Status.PAID, document__disbursement=None)
        | ordered.filter(document__disbursement__isnull=False)
        | ordered.filter(document__followers__kind=Kind.REFUND_CANCEL)
    )
    for number in sorted(set(wrong.values_list("document__number", flat=True))):
        yield f"Документ № {number}: стан платіжного доручення не відповідає перерахуванню"


def check_outgoing() -> Iterator[str]:
    """Money that went to a consumer is a refund or a payout, unless staff said otherwise."""
    for review in OutgoingReview.objects.stray().select_related("row", "consumer").order_by("pk"):
        yield (
            f"{review}: кошти пішли споживачеві {review.consumer},"
            " але не відповідають жодному поверненню чи виплаті"
        )


def check_allocation() -> Iterator[str]:
    """The stored demands and credit are what replaying each contract's history gives."""
    for ids in _chunks(Account.objects.order_by("pk").values_list("pk", flat=True)):
        documents, funds, demands = defaultdict(list), defaultdict(list), defaultdict(list)
        for document in Document.objects.filter(contract__in=ids).defer(*BULKY).order_by("pk"):
            documents[document.contract_id].append(document)
        booked = Fund.objects.filter(contract__in=ids, reversed_date=None).exclude(booked_date=None)
        for fund in FundRow.read(booked.order_by("pk")):
            funds[fund.contract_id].append(fund)
        for demand in DemandRow.read(Demand.objects.filter(contract__in=ids)):
            demands[demand.contract_id].append(demand)
        due_dates = load_moved_due_dates(ids)
        for pk in ids:
            stored = _position(demands[pk], funds[pk])
            payments = [fund for fund in funds[pk] if fund.payment_id]
            allocator = replay(documents[pk], payments, due_dates[pk])
            if stored != _position(allocator.demands, allocator.funds):
                contract = Account.objects.get(pk=pk).contract
                yield f"{contract}: погашення не відповідають документам і платежам"


def _position(demands: Iterable[DemandRow], funds: Iterable[FundRow]) -> object:
    credit = dict.fromkeys(Purse.values, ZERO)
    for fund in funds:
        credit[fund.purse] += fund.unspent
    return {
        d.document_id: (d.paid, d.lowered, d.closed_date, d.is_written_off) for d in demands
    }, credit


def check_numbers() -> Iterator[str]:
    """Numbers are unique, so a series is whole if its count, its last and its counter agree."""
    counters = dict(NumberCounter.objects.values_list("series", "last"))
    series = Document.objects.annotate(series=Substr("number", 1, Length("number") - 7))
    found = series.values_list("series").annotate(Count("pk"), Max("number"))
    issued = {name: (count, int(last.rpartition("-")[2])) for name, count, last in found}
    for name in sorted(counters.keys() | issued.keys()):
        count, last = issued.get(name, (0, 0))
        if not count == last == counters.get(name):
            yield (
                f"Серія {name}: документів {count}, останній номер {last},"
                f" лічильник {counters.get(name, 0)}"
            )


def check_pdfs() -> Iterator[str]:
    first = StoredPdf.objects.select_related("document").iterator()
    later = Reissue.objects.exclude(file="").select_related("document").iterator()
    for stored in tracked(chain[StoredPdf | Reissue](first, later), "PDF", unit="шт."):
        try:
            read_stored_file(stored)
        except (DamagedPdfError, FileNotFoundError):
            yield f"{stored.document}: файл PDF зник або не відповідає своєму хешу"
        except OSError as error:
            yield f"Сховище файлів недоступне, тому PDF перевірено не всі. {error}"
            return


def check_prices() -> Iterator[str]:
    """Each act, adjustment and purchase act comes out the same from its recorded inputs."""
    priced = Document.objects.filter(kind__in=PRICED_KINDS)
    rows = priced.exclude(inputs={}).defer("parties").prefetch_related("offer_version")
    for documents in tracked(_chunks(rows.order_by("pk").iterator(CHUNK)), "Акти", unit="пак."):
        archive = RecordedInputs(documents)
        for document in documents:
            if not _recomputes(document, archive):
                yield f"{document}: із записаних даних виходить інший розрахунок"


def _recomputes(document: Document, archive: RecordedInputs) -> bool:
    inputs = archive.inputs_of(document)
    try:
        priced = price_month(inputs)
    except (MissingDataError, NoValueError):
        return False
    quote = priced.purchase if document.kind == Kind.PURCHASE else priced.act
    whole = CorrectionDetails(document).after or {"net": document.net, "vat": document.vat}
    vat = inputs.arithmetic.percent(quote.net, document.vat_percent or ZERO)
    sums_agree = (Decimal(whole["net"]), Decimal(whole["vat"])) == (quote.net, vat)
    return sums_agree and _amounts(quote) == _amounts(document.quote)


def _amounts(quote: Quote) -> list[tuple[int, Decimal, Decimal]]:
    return [(line.volume_wh, line.price.value, line.amount) for line in quote.lines]


CHECKS: tuple[Callable[[], Iterator[str]], ...] = (
    check_ledger,
    check_postings,
    check_balances,
    check_payments,
    check_disbursements,
    check_orders,
    check_outgoing,
    check_allocation,
    check_numbers,
    check_pdfs,
    check_prices,
)


def findings() -> Iterator[str]:
    for check in CHECKS:
        yield from check()
