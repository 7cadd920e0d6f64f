"""What the consumer is told about the day's documents, by whom, and with what attached."""

from collections.abc import Iterator

from billing.books.book import Book
from billing.books.payment_notices import receipts
from billing.documents.corrected import Correction, is_correction
from billing.documents.payment_details import left_to_pay
from billing.documents.pdf.store import fetch_pdf, file_name
from billing.models import Document, ExportExcess
from billing.models.details import AdvanceDetails, CancellationDetails, ChargeDetails, RefundDetails
from contracts.forecast_notices import estimate_notice
from contracts.models import Supplier
from core.formats import format_date, format_kwh, format_month, format_uah
from notices.events import Draft, Event, Topic
from notices.models import Notice
from notices.wiring import Attachment, Sender

Kind = Document.Kind
DOCUMENT = Event(
    name="document",
    title="Видано документ",
    topic=Topic.DOCUMENTS,
    shares_letter=True,
    subject="$heading",
    body="$summary $next_step",
    sms="$document: $total",
    placeholders={
        "heading": ("документ і його місяць", "Рахунок № 15 за березень 2026"),
        "document": ("назва й номер документа", "Рахунок № 15"),
        "month": ("розрахунковий місяць", "березень 2026"),
        "total": ("сума документа", "12 345,60 грн"),
        "summary": ("що видано й на яку суму", "Видано рахунок № 15 на суму 12 345,60 грн."),
        "next_step": ("що й коли сплатити", "Просимо сплатити 12 345,60 грн до 24.03.2026."),
    },
)
EXPORT_EXCESS = Event(
    name="export_excess",
    title="Відпуск у мережу понад ліміт",
    topic=Topic.FORECASTS,
    subject="$title",
    body=(
        "За договором № $contract відпуск у мережу перевищував дозволену частку договірної"
        " потужності. Таких годин: $hours; понад ліміт відпущено $volume. Цей обсяг $fate."
        " Перелік годин є в кабінеті, на сторінці акта купівлі."
    ),
    sms="Договір $contract: понад ліміт відпущено $volume",
    placeholders={
        "title": ("назва з місяцем", "Відпуск понад ліміт за березень 2026"),
        "hours": ("кількість годин", "3"),
        "volume": ("обсяг понад ліміт", "60 кВт·год"),
        "fate": ("оплачується чи ні", "оплачується"),
    },
)


def announce(book: Book) -> Iterator[Draft]:
    yield from receipts(book)
    yield from (_document_notice(d) for d in book.documents if d.spec.is_announced)
    yield from book.notices
    yield from (_excess_notice(book, excess) for excess in book.excesses if excess.hours)
    for month in sorted({estimate.month for estimate in book.estimates}):
        if book.agreement.version(month).terms.forecast.deadline:  # Else none was expected.
            yield estimate_notice(book.contract, [e for e in book.estimates if e.month == month])


def sender() -> Sender:
    supplier = Supplier.objects.first() or Supplier()
    return Sender(
        name=supplier.name, email=supplier.email, phone=supplier.phone, is_demo=supplier.is_demo
    )


def attachments(notice: Notice) -> list[Attachment]:
    found = Document.objects.filter(number=notice.document_number, contract=notice.contract_id)
    return [Attachment(file_name(each), fetch_pdf(each), "application/pdf") for each in found]


def _document_notice(document: Document) -> Draft:
    follows = (
        Correction(document).outcome if is_correction(document) else _describe_next_step(document)
    )
    return Draft(
        event=DOCUMENT,
        contract_id=document.contract.pk,
        key=f"document:{document.number}",
        values={
            "heading": f"{document}{document.for_month}",
            "document": str(document),
            "month": format_month(document.month),
            "total": format_uah(document.total),
            "summary": _describe_issue(document),
            "next_step": follows,
        },
        document_number=document.number,
    )


def _excess_notice(book: Book, excess: ExportExcess) -> Draft:
    return Draft(
        event=EXPORT_EXCESS,
        contract_id=book.contract.pk,
        key=f"excess:{book.contract.pk}:{excess.month}:{excess.excess_wh}:{excess.is_paid}",
        values={
            "title": str(excess),
            "hours": str(len(excess.hours)),
            "volume": f"{format_kwh(excess.excess_wh)} кВт·год",
            "fate": "оплачується" if excess.is_paid else "не оплачується",
        },
    )


def _describe_issue(document: Document) -> str:
    title = str(document)
    issued = (
        f"За договором {document.contract.reference} видано {title[0].lower()}{title[1:]}"
        f" від {format_date(document.dated)}"
    )
    if is_correction(document):
        return f"{issued}. {Correction(document).summary}"
    amount = f"{issued} на суму {format_uah(abs(document.total))}."
    if label := ChargeDetails(document).label:
        credited = " Цю суму зараховано на вашу користь." if document.total < 0 else ""
        return f"{amount} {label}.{credited}"
    if AdvanceDetails(document).is_corrective:
        return f"{amount} Це різниця через зміну ціни після виставлення передоплати."
    return amount


def _describe_next_step(document: Document) -> str:
    due = format_date(document.due_date) if document.due_date else ""
    if returned := RefundDetails(document).returned:
        return f"Ці кошти ми перерахували вам {returned['day']}."
    if wording := document.spec.next_step:
        return wording.format(due=due, reason=CancellationDetails(document).reason)
    to_pay = left_to_pay(document)
    match document.kind:
        case Kind.ACT if to_pay:
            return f"На залишок {format_uah(to_pay)} виставлено окремий рахунок."
        case Kind.ACT:
            return "Доплачувати за цим актом нічого не потрібно."
        case Kind.PENALTY if document.total < 0:
            return "Ця сума на вашу користь: вона погашає борг за санкціями або стає переплатою."
        case Kind.PENALTY if to_pay:
            return (
                f"Просимо сплатити {format_uah(to_pay)} до {due} на рахунок для санкцій, а не на"
                " той, на який ви платите за електроенергію. Реквізити й розрахунок — у документі."
            )
        case _ if due and to_pay:
            return f"Просимо сплатити {format_uah(to_pay)} до {due}."
        case _ if due and document.claim > 0:
            return "Цю суму повністю покрито вашою переплатою, сплачувати нічого не потрібно."
    return ""
