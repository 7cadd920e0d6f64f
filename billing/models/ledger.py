import datetime

import pgtrigger
from django.db import models
from django.utils import timezone

from billing.models.documents import Document
from billing.models.fields import money_field
from billing.models.payments import Payment
from contracts.models import Contract, User
from core.database import append_only, lock
from core.formats import format_date, format_uah
from core.hours import DAY

BALANCES_AT_COMMIT = pgtrigger.Trigger(
    name="balances",
    when=pgtrigger.After,
    operation=pgtrigger.Insert,
    timing=pgtrigger.Deferred,
    func="""
        IF (SELECT sum(amount) = 0 AND count(*) = NEW.entry_count
            FROM billing_entry WHERE transaction_id = NEW.id) IS NOT TRUE
        THEN
            RAISE EXCEPTION 'ledger transaction % does not balance', NEW.id
            USING ERRCODE = 'check_violation';
        END IF;
        RETURN NULL;
    """,
)
# So that nothing can be added to a transaction that has passed the check above.
NO_EXTRA_ENTRIES = pgtrigger.Trigger(
    name="no_extra_entries",
    when=pgtrigger.After,
    operation=pgtrigger.Insert,
    level=pgtrigger.Statement,
    referencing=pgtrigger.Referencing(new="added"),
    func="""
        IF EXISTS (
            SELECT FROM (SELECT DISTINCT transaction_id AS id FROM added) AS touched
            WHERE (SELECT count(*) FROM billing_entry WHERE transaction_id = touched.id)
                > (SELECT entry_count FROM billing_transaction WHERE id = touched.id))
        THEN
            RAISE EXCEPTION 'a ledger transaction with extra entries does not balance'
            USING ERRCODE = 'check_violation';
        END IF;
        RETURN NULL;
    """,
)
NOT_IN_A_LOCKED_PERIOD = pgtrigger.Trigger(
    name="period_is_open",
    when=pgtrigger.After,
    operation=pgtrigger.Insert,
    level=pgtrigger.Statement,
    referencing=pgtrigger.Referencing(new="added"),
    func="""
        IF (SELECT min(date) FROM added) <= (SELECT max(last_day) FROM billing_periodlock) THEN
            RAISE EXCEPTION 'a locked period takes no new entry' USING ERRCODE = 'check_violation';
        END IF;
        RETURN NULL;
    """,
)


class PeriodLock(models.Model):
    """The accountant's word that the ledger is final up to a day. It is never taken back."""

    last_day = models.DateField("закрито по", unique=True)
    locked_at = models.DateTimeField("коли закрито", default=timezone.now)
    locked_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто закрив")

    class Meta:
        verbose_name = "закритий період"
        verbose_name_plural = "закриті періоди"
        triggers = append_only()

    def __str__(self) -> str:
        return f"Період закрито по {format_date(self.last_day)}"

    @classmethod
    def find_first_open_day(cls) -> datetime.date:
        """It stays open until this transaction ends."""
        lock(cls._meta.db_table, shared=True)
        last_day = cls.objects.aggregate(day=models.Max("last_day"))["day"]
        return last_day + DAY if last_day else datetime.date.min


class Transaction(models.Model):
    class Kind(models.TextChoices):
        BANK = "bank", "надходження на рахунок"
        PAYMENT = "payment", "оплата"
        CHARGE = "charge", "нарахування"
        PURCHASE = "purchase", "купівля відпущеної енергії"
        SET_OFF = "set_off", "зарахування зустрічних вимог"
        REFUND = "refund", "повернення переплати"
        PAYOUT = "payout", "виплата за відпущену енергію"
        OPENING = "opening", "вхідне сальдо"
        WRITE_OFF = "write_off", "списання боргу"

    kind = models.CharField("вид", max_length=20, choices=Kind)
    date = models.DateField("дата")
    contract = models.ForeignKey(
        Contract, models.PROTECT, "transactions", null=True, verbose_name="договір", db_index=False
    )
    document = models.ForeignKey(
        Document, models.PROTECT, "transactions", null=True, verbose_name="документ"
    )
    payment = models.ForeignKey(
        Payment, models.PROTECT, "transactions", null=True, verbose_name="платіж"
    )
    memo = models.TextField("зміст", blank=True)
    entry_count = models.PositiveSmallIntegerField("кількість проведень")
    created_at = models.DateTimeField("проведено", default=timezone.now)

    class Meta:
        verbose_name = "операція"
        verbose_name_plural = "журнал операцій"
        indexes = (models.Index(fields=["contract", "date"]),)
        triggers = (*append_only(), BALANCES_AT_COMMIT, NOT_IN_A_LOCKED_PERIOD)

    def __str__(self) -> str:
        return f"{format_date(self.date)}: {self.get_kind_display()}"


class Entry(models.Model):
    """A debit if positive, a credit if negative."""

    class Account(models.TextChoices):
        # The first three belong to the transaction's contract.
        ENERGY = "energy", "розрахунки за електроенергію"
        SANCTIONS = "sanctions", "розрахунки за санкціями"
        PAYABLE = "payable", "борг постачальника перед споживачем"
        BANK_ENERGY = "bank_energy", "рахунок зі спеціальним режимом"
        BANK_SANCTIONS = "bank_sanctions", "поточний рахунок"
        UNASSIGNED = "unassigned", "нерознесені надходження"
        REVENUE = "revenue", "дохід від постачання"
        OTHER_INCOME = "other_income", "інші доходи"
        PURCHASES = "purchases", "куплена енергія"
        VAT_OUT = "vat_out", "податкові зобов’язання з ПДВ"
        VAT_IN = "vat_in", "податковий кредит з ПДВ"
        WITHHELD = "withheld", "утримані податки"
        OPENING = "opening", "введення вхідних залишків"
        BAD_DEBTS = "bad_debts", "списані борги"

    transaction = models.ForeignKey(Transaction, models.PROTECT, "entries", verbose_name="операція")
    account = models.CharField("рахунок", max_length=20, choices=Account)
    amount = money_field("дебет (+) або кредит (−)")

    class Meta:
        verbose_name = verbose_name_plural = "проведення"
        constraints = (
            models.CheckConstraint(condition=~models.Q(amount=0), name="entry_not_zero"),
        )
        triggers = (*append_only(), NO_EXTRA_ENTRIES)

    def __str__(self) -> str:
        return f"{self.get_account_display()}: {format_uah(self.amount)}"
