from decimal import Decimal
from typing import Any, NamedTuple

import pgtrigger
from django.db import models
from django.db.models import F, Q

from billing.models import Document, OpeningBalance, Payment, Purse
from billing.models.fields import money_field
from contracts.models import Contract, User
from core.database import append_only
from core.formats import format_date

RETURNED, REQUANTIFIED, REPLACED = "103", "102", "104"  # the tax service's reasons to adjust


class TaxLine(NamedTuple):
    """A row of a tax document. One that cancels an earlier row has its number, and minus signs."""

    row: int
    use: str  # what the money paid for; see `accounting.tax.uses`
    basis: str  # where the price came from, so that it is looked up again only when that changes
    title: str
    month: str  # YYYY-MM
    price: Decimal | None  # None for a service, and where no price was known
    vat_percent: Decimal
    total: Decimal
    net: Decimal

    @property
    def kwh(self) -> Decimal | None:
        return round(self.net / self.price, 6) if self.price else None

    @staticmethod
    def from_json(stored: list[Any]) -> "TaxLine":
        row, use, basis, title, month, price, percent, total, net = stored
        figures = (price and Decimal(price), Decimal(percent), Decimal(total), Decimal(net))
        return TaxLine(row, use, basis, title, month, *figures)


class TaxDocument(models.Model):
    """A tax invoice or its adjustment. Its figures never change, nor its XML once that is made."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", "Податкова накладна"
        ADJUSTMENT = "adjustment", "Розрахунок коригування"

    class Status(models.TextChoices):
        DRAFT = "draft", "складено"
        EXPORTED = "exported", "вивантажено"
        REGISTERED = "registered", "зареєстровано"
        SUSPENDED = "suspended", "реєстрацію зупинено"
        REFUSED = "refused", "відмовлено в реєстрації"
        REISSUED = "reissued", "складено заново"

    UNREGISTERED = (Status.DRAFT, Status.EXPORTED, Status.SUSPENDED, Status.REFUSED)

    contract = models.ForeignKey(Contract, models.PROTECT, "tax_documents", verbose_name="договір")
    kind = models.CharField("вид", max_length=10, choices=Kind)
    number = models.PositiveIntegerField("номер", unique=True)
    date = models.DateField("дата", db_index=True)
    posted_date = models.DateField("в обліку")  # later than `date` if that period was locked
    deadline = models.DateField("зареєструвати по")
    purse = models.CharField("рахунок", max_length=10, choices=Purse)
    # Each is only followed from this row, or within a contract, and so needs no index.
    payment = models.ForeignKey(
        Payment, models.PROTECT, "+", null=True, verbose_name="платіж", db_index=False
    )
    document = models.ForeignKey(
        Document, models.PROTECT, "+", null=True, verbose_name="документ", db_index=False
    )
    corrects = models.ForeignKey(
        "self", models.PROTECT, "+", null=True, verbose_name="до накладної", db_index=False
    )
    replaces = models.ForeignKey(
        "self", models.PROTECT, "+", null=True, verbose_name="замість", db_index=False
    )
    reason = models.CharField("код причини", max_length=3, blank=True)
    net = money_field("без ПДВ")
    vat = money_field("ПДВ")
    total = money_field("разом")
    stored_lines = models.JSONField("рядки")
    buyer = models.JSONField("покупець", default=dict)  # An adjustment's is its invoice's.
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.DRAFT)
    file_name = models.CharField("назва файлу", max_length=50, blank=True)
    xml = models.TextField("вивантажений XML", blank=True)
    registered_date = models.DateField("дата реєстрації", null=True, blank=True)
    registration = models.CharField("реєстраційний номер", max_length=40, blank=True)
    note = models.TextField("відповідь реєстру", blank=True)

    class Meta:
        verbose_name = "податкова накладна"
        verbose_name_plural = "податкові накладні"
        constraints = (
            models.CheckConstraint(condition=Q(total=F("net") + F("vat")), name="tax_adds_up"),
        )
        indexes = (
            models.Index(
                fields=["deadline"],
                condition=~Q(status__in=["registered", "reissued"]),
                name="unregistered_tax",
            ),
        )
        triggers = (
            *append_only(
                mutable=["status", "file_name", "xml", "registered_date", "registration", "note"]
            ),
            pgtrigger.Protect(
                name="file_is_final",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.xml <> '' AND (OLD.xml, OLD.file_name) <> (NEW.xml, NEW.file_name)"
                ),
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()} № {self.number} від {format_date(self.date)}"

    @property
    def lines(self) -> list[TaxLine]:
        return [TaxLine.from_json(each) for each in self.stored_lines]


class TaxSource(models.Model):
    """What one payment, set-off or act now stands for. The next tax document is the difference."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, "+", verbose_name="договір", db_index=False
    )
    purse = models.CharField("рахунок", max_length=10, choices=Purse)
    key = models.CharField("джерело", max_length=40)
    date = models.DateField("дата")
    shares = models.JSONField("на що пішли кошти", default=dict)
    lines = models.JSONField("чинні рядки", default=list)
    invoice = models.ForeignKey(
        TaxDocument, models.PROTECT, "+", null=True, verbose_name="накладна", db_index=False
    )
    is_vat_payer = models.BooleanField("покупець був платником ПДВ", default=False)
    last_row = models.PositiveIntegerField("останній номер рядка", default=0)
    last_date = models.DateField("дата останнього документа", null=True)

    class Meta:
        verbose_name = verbose_name_plural = "чинні рядки податкових накладних"
        constraints = (
            models.UniqueConstraint(fields=["contract", "purse", "key"], name="one_tax_source"),
        )

    def __str__(self) -> str:
        return self.key


class TaxedOpening(models.Model):
    """An opening debt whose VAT the earlier system has declared, so paying it makes no invoice."""

    opening = models.OneToOneField(
        OpeningBalance, models.PROTECT, related_name="taxed", verbose_name="вхідний борг"
    )
    marked_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто позначив")

    class Meta:
        verbose_name = "оподаткований вхідний борг"
        verbose_name_plural = "оподатковані вхідні борги"

    def __str__(self) -> str:
        return str(self.opening)
