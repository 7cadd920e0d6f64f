"""A tax document's way to the register: the file, the answer, and a second try after a refusal."""

from collections.abc import Iterable
from copy import copy
from datetime import date
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q, QuerySet

from accounting.models import AccountingSettings, TaxDocument, TaxedOpening, TaxMethod, TaxSource
from accounting.tax.issuing import describe_buyer, take_numbers, work_out_afresh
from accounting.tax.xml import ENCODING, check_seller, write_xml
from billing.books.batch import lock_books
from billing.models import Fund, OpeningBalance, Purse
from contracts.models import Supplier, User
from core.hours import DAY

Status = TaxDocument.Status
LEFT_OUT = "Не вивантажено.txt"


def list_standing() -> QuerySet[TaxDocument]:
    return TaxDocument.objects.exclude(status=Status.REISSUED)


def list_unregistered() -> QuerySet[TaxDocument]:
    return TaxDocument.objects.exclude(status__in=[Status.REGISTERED, Status.REISSUED])


def list_urgent(today: date) -> QuerySet[TaxDocument]:
    """Those near or past their deadline."""
    soon = today + DAY * AccountingSettings.load().warning_days
    return list_unregistered().filter(deadline__lte=soon)


def list_backdated() -> QuerySet[TaxDocument]:
    """Those dated in a period that was already locked, whose return may need correcting."""
    return list_unregistered().filter(posted_date__gt=F("date"))


@transaction.atomic
def write_zip(documents: QuerySet[TaxDocument], out: IO[bytes]) -> list[str]:
    """A file is made once, and is the same ever after. Says what it had to leave out, and why."""
    supplier, settings = Supplier.objects.first() or Supplier(), AccountingSettings.load()
    rows = TaxDocument.objects.filter(pk__in=documents.values("pk")).exclude(status=Status.REISSUED)
    if rows.filter(xml="").exists():
        check_seller(supplier)
    rows = rows.select_related("corrects", "contract__consumer").select_for_update(of=["self"])
    left_out = []
    with ZipFile(out, "w", ZIP_DEFLATED) as archive:
        for document in rows.order_by("number").iterator(500):
            try:
                if not document.xml:
                    _make_file(document, supplier, settings)
                archive.writestr(document.file_name, document.xml.encode(ENCODING))
            except ValidationError as refusal:
                left_out.append(f"{document}: {refusal.messages[0]}.")
        if left_out:
            archive.writestr(LEFT_OUT, "\n".join(left_out).encode("utf-8-sig"))
    return left_out


def _make_file(document: TaxDocument, supplier: Supplier, settings: AccountingSettings) -> None:
    buyer = (document.corrects or document).buyer
    # It may have been entered only since the money came.
    buyer = buyer | {"vat_number": buyer["vat_number"] or document.contract.consumer.vat_number}
    name, content = write_xml(document, buyer=buyer, supplier=supplier, settings=settings)
    document.file_name, document.xml = name, content.decode(ENCODING)
    if document.status == Status.DRAFT:
        document.status = Status.EXPORTED
    document.save(update_fields=["file_name", "xml", "status"])


def record_result(
    document: TaxDocument, *, status: str, day: date | None, registration: str = "", note: str = ""
) -> bool:
    """The register's answer. Says whether it was news."""
    if document.status == Status.REISSUED:
        raise ValidationError("Цей документ уже складено заново, під іншим номером.")
    if document.status == Status.REGISTERED and status != Status.REGISTERED:
        raise ValidationError({"status": "Цей документ уже зареєстровано."})
    if status == Status.REGISTERED and not day:
        raise ValidationError({"registered": "Вкажіть дату реєстрації."})
    if day and day < document.date:
        raise ValidationError({"registered": "Реєстрація не може бути раніше за дату документа."})
    values = {
        "status": status,
        "registered_date": day if status == Status.REGISTERED else None,
        "registration": registration or document.registration,
        "note": note,
    }
    is_news = any(getattr(document, name) != value for name, value in values.items())
    vars(document).update(values)
    document.save(update_fields=list(values) if is_news else [])
    return is_news


@transaction.atomic
def reissue(refused: TaxDocument) -> TaxDocument:
    """The same rows and date under a new number, with the buyer's details as they now stand.

    An invoice's adjustments name its number, so they are made again with it.
    """
    lock_books([refused.contract_id])
    own = list_standing().filter(contract=refused.contract_id).select_for_update()
    chain = list(own.filter(Q(pk=refused.pk) | Q(corrects=refused)).order_by("number"))
    if not chain or chain[0] != refused or chain[0].status != Status.REFUSED:
        raise ValidationError("Заново складають лише документ, якому відмовлено в реєстрації.")
    if any(each.status == Status.REGISTERED for each in chain):
        raise ValidationError("Коригування до цієї накладної вже позначено зареєстрованим.")
    copies: list[TaxDocument] = []
    for old, number in zip(chain, take_numbers(len(chain)), strict=True):
        new = copy(old)
        new.pk, new.number, new.replaces_id, new.status = None, number, old.pk, Status.DRAFT
        new.file_name = new.xml = new.registration = new.note = ""
        if copies:
            new.corrects = copies[0]
        elif not old.corrects_id:
            new.buyer = describe_buyer(refused.contract.consumer)
        new.save(force_insert=True)
        copies.append(new)
    own.filter(pk__in=[each.pk for each in chain]).update(status=Status.REISSUED)
    if not refused.corrects_id:
        TaxSource.objects.filter(contract=refused.contract_id, invoice=refused).update(
            invoice=copies[0], is_vat_payer=copies[0].buyer["is_vat_payer"]
        )
    return copies[0]


@transaction.atomic
def mark_openings(openings: Iterable[OpeningBalance], *, is_taxed: bool, user: User) -> int:
    """Says how many of them are debts for energy. Invoices already made are adjusted."""
    debts = [each for each in openings if each.amount < 0 and each.purse == Purse.ENERGY]
    lock_books(contract_ids := sorted({each.contract_id for each in debts}))
    if is_taxed:
        marks = [TaxedOpening(opening=each, marked_by=user) for each in debts]
        TaxedOpening.objects.bulk_create(marks, ignore_conflicts=True)
    else:
        TaxedOpening.objects.filter(opening__in=debts).delete()
    work_out_afresh(contract_ids)
    return len(debts)


@transaction.atomic
def set_method(*, valid_from: date, method: str) -> TaxMethod:
    """It may not reach back to what has been declared."""
    if list_standing().filter(date__gte=valid_from).exclude(status=Status.DRAFT).exists():
        raise ValidationError({"valid_from": "З цієї дати податкові документи вже вивантажено."})
    row, _ = TaxMethod.objects.update_or_create(valid_from=valid_from, defaults={"method": method})
    work_out_afresh()
    return row


def attach_tax_documents(funds: Iterable[Fund]) -> list[Fund]:
    """Gives each of one contract's shares of payments its `tax_documents`, oldest first."""
    funds = list(funds)
    found = list_standing().filter(
        contract__in={fund.contract_id for fund in funds},
        payment__in={fund.payment_id for fund in funds},
    )
    documents = list(found.defer("xml").order_by("number"))
    for fund in funds:
        own = [d for d in documents if (d.payment_id, d.purse) == (fund.payment_id, fund.purse)]
        vars(fund)["tax_documents"] = own
    return funds
