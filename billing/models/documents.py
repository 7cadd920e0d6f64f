from copy import copy
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from billing.models import kinds
from billing.models.details import AdvanceDetails, CorrectionDetails, Details, WaivableDetails
from billing.models.fields import money_field
from contracts.models import Contract
from contracts.numbers import cite_contract
from core.database import append_only
from core.formats import format_month
from offers.models import OfferVersion
from offers.pricing.lines import Quote

if TYPE_CHECKING:
    from billing.models.reissues import Reissue

BULKY = ("lines", "inputs", "parties")  # a document's fields that bulk reads leave out
# Issued for many contracts every month. The few other documents are indexed by their kind.
_ROUTINE_KINDS = ("advance", "act", "final", "purchase", "offset", "penalty")


class Purse(models.TextChoices):
    """A contract's two balances, paid to the supplier's two bank accounts."""

    ENERGY = "energy", "електроенергія"
    SANCTIONS = "sanctions", "санкції та інші платежі"


class Document(models.Model):
    """Issued once and never changed. It holds everything that its PDF shows."""

    Kind: TypeAlias = kinds.Kind

    contract = models.ForeignKey(
        Contract, models.PROTECT, "documents", verbose_name="договір", db_index=False
    )
    kind = models.CharField("вид", max_length=20, choices=Kind)
    number = models.CharField("номер", max_length=40)
    month = models.DateField("розрахунковий місяць")
    dated = models.DateField("дата")  # the one that it bears, and the ledger takes
    issued_date = models.DateField("видано")  # due dates and allocation run from this one
    due_date = models.DateField("сплатити до", null=True, blank=True)
    purse = models.CharField("рахунок", max_length=10, choices=Purse, default=Purse.ENERGY)
    volume_wh = models.BigIntegerField("обсяг, Вт·год", null=True, blank=True)
    net = money_field("без ПДВ")
    vat_percent = models.DecimalField(
        "ставка ПДВ, %", max_digits=14, decimal_places=5, null=True, blank=True
    )
    vat = money_field("ПДВ")
    withheld = money_field("утримано податків")
    total = money_field("разом")
    # What it adds to the consumer's open demands, or takes off them: an act's is net of set-off.
    claim = money_field("вимога до споживача")
    basis = models.ForeignKey(
        "self", models.PROTECT, "followers", null=True, blank=True, verbose_name="підстава"
    )
    offer_version = models.ForeignKey(
        OfferVersion, models.PROTECT, "+", verbose_name="версія пропозиції", db_index=False
    )
    lines = models.JSONField("рядки з розрахунком", default=list)
    inputs = models.JSONField("версії вхідних даних", default=dict, encoder=DjangoJSONEncoder)
    parties = models.JSONField("реквізити сторін", default=dict, encoder=DjangoJSONEncoder)
    details = models.JSONField("подробиці", default=dict, encoder=DjangoJSONEncoder)
    created_at = models.DateTimeField("створено", default=timezone.now)

    class Meta:
        verbose_name = "документ"
        verbose_name_plural = "документи"
        constraints = (
            models.UniqueConstraint(fields=["number"], name="one_document_per_number"),
            models.UniqueConstraint(
                fields=["contract", "month"],
                condition=Q(kind="act"),
                include=["total"],  # so that a year's acts add up without reading the documents
                name="one_act_a_month",
            ),
            models.CheckConstraint(
                condition=Q(total=F("net") + F("vat") - F("withheld")), name="document_adds_up"
            ),
        )
        indexes = (
            models.Index(fields=["contract", "month"]),
            models.Index(fields=["issued_date"]),
            models.Index(fields=["dated"]),
            models.Index(
                fields=["kind"], condition=~Q(kind__in=_ROUTINE_KINDS), name="rare_documents"
            ),
        )
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.title} № {self.number}"

    @property
    def spec(self) -> kinds.KindSpec:
        return kinds.KINDS[self.kind]

    @property
    def facts(self) -> Details:
        """`details` through its kind's class, for templates. Code names the class it expects."""
        return self.spec.details(self)

    @property
    def title(self) -> str:
        """The kind's name, unless that would mislead: a credit is no invoice."""
        if self.total < 0 and (charge := self.spec.credit_subject):
            what = "зменшення" if WaivableDetails(self).waiver is None else "списання"
            return f"Повідомлення про {what} {charge}"
        if self.total > 0 and self.kind == self.Kind.WRITE_OFF:
            return "Довідка про поновлення списаного боргу"
        if self.total > 0 and self.kind == self.Kind.COMPENSATION:
            return "Рахунок на повернення скасованої компенсації"
        amends = CorrectionDetails(self).corrects or AdvanceDetails(self).is_corrective
        if amends and self.kind != self.Kind.ADJUSTMENT:
            return f"{_TITLES[self.kind]} (коригування)"
        return _TITLES[self.kind]

    @property
    def contract_reference(self) -> str:
        """As the contract stood on the day of issue: «№ 7 від 23.01.2025»."""
        facts = self.parties["contract"]
        signed = date.fromisoformat(facts["signed_date"]) if "signed_date" in facts else None
        return cite_contract(facts.get("printed_number", facts["number"]), signed)

    @property
    def precedes_supply(self) -> bool:
        """A first advance can be paid late before supply begins. That month is no billing month."""
        may_precede = self.kind in (self.Kind.PENALTY, self.Kind.WRITE_OFF)
        return may_precede and f"{self.month:%Y-%m}" < self.parties["contract"]["start_date"][:7]

    @property
    def for_month(self) -> str:
        """What follows its name: « за лютий 2025», or nothing if it has no billing month."""
        return "" if self.precedes_supply else f" за {format_month(self.month)}"

    @property
    def reissue(self) -> "Reissue | None":
        """The edition in force, unless that is the first. For many, prefetch `reissues`."""
        return max(self.reissues.all(), key=lambda each: each.edition, default=None)

    @property
    def edition(self) -> int:
        return reissue.edition if (reissue := self.reissue) else 1

    def as_reissued(self, reissue: "Reissue | None" = None) -> "Document":
        """With the parties as that edition names them, or else the one in force."""
        if not (reissue := reissue or self.reissue):
            return self
        corrected = copy(self)
        corrected.parties = reissue.parties
        return corrected

    @cached_property
    def quote(self) -> Quote:
        return Quote.from_json(self.lines)


_TITLES = dict(Document.Kind.choices)


class NumberCounter(models.Model):
    """The last number of a series. A rolled-back document gives its number back."""

    series = models.CharField("серія і рік", max_length=20, primary_key=True)
    last = models.PositiveIntegerField("останній номер")

    class Meta:
        verbose_name = "лічильник номерів"
        verbose_name_plural = "лічильники номерів"

    def __str__(self) -> str:
        return self.series


class StoredPdf(models.Model):
    document = models.OneToOneField(
        Document, models.PROTECT, primary_key=True, related_name="pdf", verbose_name="документ"
    )
    file = models.FileField("файл", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)
    created_at = models.DateTimeField("сформовано", default=timezone.now)

    class Meta:
        verbose_name = "PDF документа"
        verbose_name_plural = "PDF документів"
        triggers = append_only()

    def __str__(self) -> str:
        return self.file.name or ""


class PendingPdf(models.Model):
    """Written with the document and deleted once its PDF is stored, so the table stays short."""

    document = models.OneToOneField(
        Document, models.PROTECT, primary_key=True, related_name="+", verbose_name="документ"
    )
    attempts = models.PositiveIntegerField("спроб", default=0)
    next_attempt_at = models.DateTimeField("наступна спроба", default=timezone.now, db_index=True)
    error = models.TextField("помилка", blank=True)

    class Meta:
        verbose_name = "PDF у черзі"
        verbose_name_plural = "PDF у черзі"
        indexes = (
            models.Index(fields=["attempts"], condition=Q(error__gt=""), name="failed_pdfs"),
        )

    def __str__(self) -> str:
        return str(self.document)
