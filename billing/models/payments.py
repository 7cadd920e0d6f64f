from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.models.documents import Purse
from billing.models.fields import money_field
from contracts.models import Contract, User
from contracts.numbers import split_number
from core.database import append_only
from core.formats import format_date, format_uah


class BankRow(models.Model):
    """A movement on one of the supplier's accounts."""

    # One statement may lack these and a later one supply them.
    LABELS = ("number", "reference", "reference_origin")

    amount = money_field("сума")
    iban = models.CharField("наш рахунок", max_length=29)
    purse = models.CharField("вид рахунку", max_length=10, choices=Purse)
    purpose = models.TextField("призначення", blank=True)
    number = models.CharField("номер платіжного документа", max_length=100, blank=True)
    reference = models.CharField("ідентифікатор у банку", max_length=100, blank=True)
    # A bank may number one payment differently in each layout of its statement.
    reference_origin = models.CharField("звідки ідентифікатор", max_length=100, blank=True)
    # Of the facts that every statement gives alike, so identical payments share it.
    fingerprint = models.CharField("відбиток", max_length=64, db_index=True, editable=False)
    created_at = models.DateTimeField("завантажено", default=timezone.now, editable=False)

    class Meta:
        abstract = True


class Payment(BankRow):
    """Money that reached the supplier, as the bank reported it. Its funds say whose it is."""

    class Status(models.TextChoices):
        NEW = "new", "очікує розрахунку"
        MATCHED = "matched", "рознесено"
        UNMATCHED = "unmatched", "не з’ясовано"
        HELD = "held", "відкладено до з’ясування"  # for staff, so the run leaves it alone
        FOREIGN = "foreign", "не платіж споживача"

    date = models.DateField("дата надходження")
    payer_edrpou = models.CharField("код платника", max_length=20, blank=True)
    payer_name = models.CharField("платник", max_length=255, blank=True)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.NEW)
    doubt = models.TextField("чому не рознесено", blank=True)

    class Meta:
        verbose_name = "платіж"
        verbose_name_plural = "платежі"
        constraints = (models.CheckConstraint(condition=Q(amount__gt=0), name="payment_is_income"),)
        indexes = (
            models.Index(
                fields=["date"],
                condition=Q(status__in=["new", "unmatched", "held"]),
                name="waiting_payments",
            ),
            models.Index(fields=["reference"], name="payments_by_reference"),
        )
        triggers = append_only(mutable=["status", "doubt", *BankRow.LABELS])

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} від {format_date(self.date)}, {self.payer_name}"

    @property
    def party(self) -> tuple[str, str]:
        return self.payer_edrpou, self.payer_name


class PaymentDecision(models.Model):
    """What staff did with a payment, and why. Consumers do not see it."""

    class Action(models.TextChoices):
        ENTER = "enter", "внесено вручну"
        ASSIGN = "assign", "зараховано"
        MOVE = "move", "перенесено"
        SPLIT = "split", "розподілено"
        REVERSE = "reverse", "сторновано"
        SET_ASIDE = "set_aside", "визнано не платежем споживача"

    payment = models.ForeignKey(Payment, models.PROTECT, "decisions", verbose_name="платіж")
    date = models.DateField("дата")
    action = models.CharField("дія", max_length=10, choices=Action)
    outcome = models.TextField("розподіл після дії", blank=True)
    reason = models.TextField("причина")
    by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вирішив")

    class Meta:
        verbose_name = "рішення щодо платежу"
        verbose_name_plural = "рішення щодо платежів"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{format_date(self.date)}: {self.get_action_display()}"


class RememberedPayer(models.Model):
    """Staff's word that this payer pays for that contract."""

    payer_code = models.CharField("код платника", max_length=20)
    payer_name = models.CharField("платник", max_length=255, blank=True)
    contract = models.ForeignKey(Contract, models.PROTECT, "+", verbose_name="платить за")
    written_numbers = models.JSONField("як платник називає договір", default=list, blank=True)
    date = models.DateField("запам’ятано")
    by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вирішив")

    class Meta:
        verbose_name = "запам’ятаний платник"
        verbose_name_plural = "запам’ятані платники"
        constraints = (
            models.UniqueConstraint(fields=["payer_code", "contract"], name="one_choice_a_payer"),
        )

    def __str__(self) -> str:
        return f"{self.payer_name or self.payer_code} → {self.contract}"

    def covers(self, readings: set[tuple[str, ...]]) -> bool:
        """Whether one of these split numbers is the payer's own for the contract."""
        return not readings.isdisjoint(map(split_number, self.written_numbers))


class OutgoingPayment(BankRow):
    """Money that left the supplier, as the bank reported it. The amount is positive."""

    date = models.DateField("дата списання")
    recipient_edrpou = models.CharField("код отримувача", max_length=20, blank=True)
    recipient_name = models.CharField("отримувач", max_length=255, blank=True)
    recipient_iban = models.CharField("рахунок отримувача", max_length=34, blank=True)

    class Meta:
        verbose_name = "списання з рахунку"
        verbose_name_plural = "списання з рахунків"
        constraints = (models.CheckConstraint(condition=Q(amount__gt=0), name="outgoing_is_spent"),)
        triggers = append_only(mutable=BankRow.LABELS)

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} від {format_date(self.date)}, {self.recipient_name}"

    @property
    def party(self) -> tuple[str, str]:
        return self.recipient_edrpou, self.recipient_name
