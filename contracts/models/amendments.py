from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.db.models import Q

from contracts.models.agreements import Contract
from contracts.models.people import User
from core.database import append_only
from core.formats import format_date

LIMIT_SUM, LIMIT_KWH, END = "limit_sum", "limit_kwh", "end"
# What an amendment may set besides the offer's negotiable parameters.
CONTRACT_TERMS = {
    LIMIT_SUM: "сума договору з ПДВ",
    LIMIT_KWH: "обсяг за договором",
    END: "останній день постачання",
}


class Clause(NamedTuple):
    """One value that an amendment sets."""

    valid_from: date
    eic: str  # empty for the whole contract
    parameter: str
    value: str  # a decimal, or an ISO date for the end

    @property
    def number(self) -> Decimal:
        return Decimal(self.value)

    @property
    def is_price(self) -> bool:
        return self.parameter not in CONTRACT_TERMS

    def as_json(self) -> dict[str, str]:
        return self._asdict() | {"valid_from": self.valid_from.isoformat()}


class Amendment(models.Model):
    """A signed change of terms. With no number, it is the price as the contract first had it.

    A mistake is put right by withdrawing the row, so every version that was billed is kept.
    """

    class Ground(models.TextChoices):
        MARKET = "market", "коливання ціни на ринку"
        TARIFF = "tariff", "зміна регульованого тарифу чи іншого показника за договором"
        TAX = "tax", "зміна податків"
        REDUCTION = "reduction", "зменшення обсягу або ціни"
        EXTENSION = "extension", "продовження строку дії"
        OTHER = "other", "інша підстава"

    contract = models.ForeignKey(Contract, models.PROTECT, "amendments", verbose_name="договір")
    number = models.CharField("номер", max_length=40, blank=True)
    signed_date = models.DateField("дата підписання")
    ground = models.CharField("підстава", max_length=20, choices=Ground, blank=True)
    stored_clauses = models.JSONField("змінені умови")
    earlier_end_date = models.DateField("останній день до цієї угоди", null=True, blank=True)
    breaches = models.JSONField("перевищені обмеження", default=list)
    reason = models.TextField("чому укладено попри обмеження", blank=True)
    created_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вніс"
    )
    withdrawn_date = models.DateField("скасовано", null=True, blank=True)

    class Meta:
        verbose_name = "додаткова угода"
        verbose_name_plural = "додаткові угоди"
        constraints = (
            models.UniqueConstraint(
                fields=["contract", "number"],
                condition=Q(withdrawn_date=None),
                name="one_amendment_per_number",
            ),
        )
        triggers = append_only(mutable=["withdrawn_date"])

    def __str__(self) -> str:
        if not self.number:
            return "Ціна під час укладення договору"
        return f"Додаткова угода № {self.number} від {format_date(self.signed_date)}"

    @property
    def clauses(self) -> list[Clause]:
        return [
            Clause(**stored | {"valid_from": date.fromisoformat(stored["valid_from"])})
            for stored in self.stored_clauses
        ]

    @property
    def precedence(self) -> tuple[bool, date, int, str]:
        """Of two that start on one day, the later one holds. «10» follows «9»."""
        return bool(self.number), self.signed_date, len(self.number), self.number


class AmendmentPdf(models.Model):
    amendment = models.OneToOneField(
        Amendment, models.PROTECT, related_name="pdf", verbose_name="додаткова угода"
    )
    file = models.FileField("файл", upload_to="amendments", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)

    class Meta:
        verbose_name = "PDF додаткової угоди"
        verbose_name_plural = "PDF додаткових угод"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.amendment} (PDF)"


class PriceCaps(models.Model):
    """What public procurement law lets a price rise by. Before the first row, the defaults hold."""

    valid_from = models.DateField("для угод, підписаних з", unique=True)
    step_percent = models.PositiveSmallIntegerField("найбільше за одну угоду, %", default=10)
    total_percent = models.PositiveSmallIntegerField("найбільше від початкової ціни, %", default=50)
    warning_percent = models.PositiveSmallIntegerField(
        "попереджати про зростання від початкової ціни понад, %",
        default=10,
        help_text="Суди рахують дозволені законом 10 % сукупно, за всіма угодами.",
    )
    extension_percent = models.PositiveSmallIntegerField(
        "найбільше зростання суми в разі продовження, %", default=20
    )
    review_percent = models.PositiveSmallIntegerField(
        "пропонувати перегляд ціни, коли ринок змінився щонайменше на, %", default=1
    )

    class Meta:
        verbose_name = verbose_name_plural = "межі зміни ціни в закупівлях"

    def __str__(self) -> str:
        return f"Межі з {format_date(self.valid_from)}"

    @classmethod
    def on(cls, day: date) -> "PriceCaps":
        return cls.objects.filter(valid_from__lte=day).order_by("valid_from").last() or cls()
