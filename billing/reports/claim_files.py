"""A claim's letter, its calculation as PDF and XLSX, and a ZIP of these with what they rest on."""

from collections.abc import Callable, Sequence
from datetime import date
from io import BytesIO
from typing import IO, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string

from billing.documents.archive import stream_archive
from billing.documents.file_names import clean_file_name
from billing.documents.pdf.late_working import LateWorking
from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.sealing import seal
from billing.documents.pdf.store import ensure_edition_stored, read_stored_file
from billing.dunning.claim_calculation import Calculation
from billing.models import DebtClaim, Document, Purse, SignatureFile
from billing.models.kinds import ACT_KINDS
from billing.reports.reconciliation_files import MAX_PDF_OPERATIONS
from core.formats import format_date, format_month
from tables.writing import Value, write_sheets


def list_evidence(claim: DebtClaim) -> QuerySet[Document]:
    """Each invoice that the calculation names, and the acts of the months that are unpaid."""
    figures = Calculation.from_json(claim.calculation)
    months = [debt.month for debt in figures.debts if debt.purse == Purse.ENERGY]
    late = claim.contract.documents.filter(number__in={each.document for each in figures.charges})
    named = (
        Q(pk__in=[*(debt.document_id for debt in figures.debts), *figures.penalty_ids])
        | Q(pk__in=late)
        | Q(pk__in=late.values("basis"))
        | Q(month__in=months, kind__in=[*ACT_KINDS, Document.Kind.OFFSET])
    )
    return claim.contract.documents.filter(named, issued_date__lte=claim.as_of).order_by("pk")


def write_letter(claim: DebtClaim) -> bytes:
    return _print("claim", claim, evidence=list_evidence(claim).count())


def write_calculation(claim: DebtClaim) -> bytes:
    if _is_too_long(claim):
        raise ValidationError("Розрахунок задовгий для PDF. Завантажте XLSX.", code="too_long")
    return _print("claim_calculation", claim)


def write_workbook(claim: DebtClaim) -> bytes:
    figures = Calculation.from_json(claim.calculation)
    working, supplier = LateWorking.of(figures.charges), claim.parties["supplier"]
    summary: list[tuple[str, Value]] = [
        *([("ДЕМОНСТРАЦІЯ. Усі дані вигадані", None)] if supplier.get("is_demo") else []),
        (f"{claim} від {format_date(claim.dated)}", None),
        (f"Постачальник: {supplier['name']}", None),
        (f"Споживач: {claim.parties['consumer']['name']}", None),
        (f"Договір {claim.parties['reference']}", None),
        *figures.summary,
        (f"Усього станом на {format_date(claim.as_of)}", figures.total),
    ]
    debts = [
        (d.title, format_month(d.month), d.due_date, d.amount, d.repaid, d.deferred, d.owed)
        for d in figures.debts
    ]
    falls = [(d.title, f.day, f.title, f.amount) for d in figures.debts for f in d.falls]
    daily: list[tuple[Value, ...]] = []
    inflation: list[tuple[Value, ...]] = []
    for section, row in working.rows:
        charge = row.charge
        if charge.kind != "inflation":
            days = (charge.first_day, charge.last_day, charge.days)
            rate = (row.nbu_rates, charge.percent, charge.days_in_year)
            daily.append((section.label, charge.document, *days, charge.debt, *rate, charge.amount))
        for step in row.steps:
            month = (format_month(step.month.month), step.month.debt, step.month.index)
            loss = charge.amount if step.month == charge.months[-1] else None
            inflation.append((charge.document, *month, step.formula, step.loss_so_far, loss))
    sheets: dict[str, tuple[str, Sequence[Sequence[Value]]]] = {
        "Підсумок": ("Складова|Сума, грн", summary),
        "Борг": (
            "Документ|Місяць|Строк оплати|Сума, грн|Погашено, грн|Відстрочено, грн|Борг, грн",
            debts,
        ),
        "Оплати": ("Документ|Дата|Чим погашено|Сума, грн", falls),
        "Пеня й річні": (
            "Вид|Рахунок|З|По|Днів|Борг, грн|Ставка НБУ, %|Ставка, % річних|Днів у році|Сума, грн",
            daily,
        ),
        "Інфляція": (
            "Рахунок|Місяць|Борг, грн|Індекс, %|Розрахунок|Наростаючим підсумком, грн|Сума, грн",
            inflation,
        ),
    }
    out = BytesIO()
    write_sheets(out, [(name, h.split("|"), rows) for name, (h, rows) in sheets.items() if rows])
    return out.getvalue()


class Paper(NamedTuple):
    label: str
    name: str  # of its file, around the claim's number
    write: Callable[[DebtClaim], bytes]


PAPERS = {
    "letter": Paper("Лист, PDF", "Претензія_{}.pdf", write_letter),
    "calculation": Paper("Розрахунок, PDF", "Розрахунок_{}.pdf", write_calculation),
    "workbook": Paper("Розрахунок, XLSX", "Розрахунок_{}.xlsx", write_workbook),
}


def stream_claim(claim: DebtClaim, *, today: date) -> IO[bytes]:
    evidence = list_evidence(claim)
    files = {
        paper.name.format(claim.number): paper.write(claim)
        for paper in PAPERS.values()
        if not (paper.write is write_calculation and _is_too_long(claim))
    }
    for signature in SignatureFile.objects.filter(document__in=evidence).select_related("document"):
        with signature.file.open("rb") as file:
            files[f"Підписи/{signature.file_stem}_{clean_file_name(signature.name)}"] = file.read()
        # What was signed has since been issued again, and a signature proves nothing without it.
        document = signature.document
        if document.reissue and document.reissue.created_at > signature.created_at:
            signed = document.reissues.filter(created_at__lte=signature.created_at).last()
            content = read_stored_file(ensure_edition_stored(document, signed))
            files[f"Підписи/{signature.file_stem}_підписана_редакція.pdf"] = content
    return stream_archive(evidence, today=today, also=files)


def _is_too_long(claim: DebtClaim) -> bool:
    return len(claim.calculation["charges"]) > MAX_PDF_OPERATIONS


def _print(template: str, claim: DebtClaim, **more: object) -> bytes:
    figures = Calculation.from_json(claim.calculation)
    context = {"claim": claim, "figures": figures, "working": LateWorking.of(figures.charges)}
    html = render_to_string(f"billing/pdf/{template}.html", context | claim.parties | more)
    return seal(to_pdf(html))
