"""Which money pays which demand. All of it can be rebuilt from documents and payments."""

from datetime import date
from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from billing.models.documents import Document, Purse
from billing.models.fields import money_field
from billing.models.payments import Payment
from contracts.models import Contract
from core.exact import ZERO
from core.formats import format_date, format_uah


class Demand(models.Model):
    """What a document asks the consumer to pay, and how far that has come."""

    contract = models.ForeignKey(Contract, models.PROTECT, "demands", verbose_name="договір")
    document = models.OneToOneField(
        Document, models.PROTECT, related_name="demand", verbose_name="документ"
    )
    kind = models.CharField("вид", max_length=20, choices=Document.Kind)
    purse = models.CharField("рахунок", max_length=10, choices=Purse)
    month = models.DateField("місяць")
    due_date = models.DateField("сплатити до")
    amount = money_field("сума")
    lowered = money_field("зменшено")
    paid = money_field("сплачено")
    is_conditional = models.BooleanField("без оплати втрачає чинність", default=False)
    is_written_off = models.BooleanField("залишок списано", default=False, db_default=False)
    settled_date = models.DateField("погашено", null=True, blank=True)
    closed_date = models.DateField("закрито актом", null=True, blank=True)
    schedule = models.ForeignKey(
        Document, models.PROTECT, "+", null=True, blank=True, verbose_name="графік погашення"
    )
    steps = models.JSONField("дати за графіком і залишки після них", default=list)
    # Unpaid, or an advance that holds money for its act. The run reads no others.
    is_live = models.BooleanField("у роботі", default=True)

    class Meta:
        verbose_name = "вимога до оплати"
        verbose_name_plural = "вимоги до оплати"
        constraints = (
            models.CheckConstraint(
                condition=Q(paid__gte=0, lowered__gte=0, amount__gte=F("paid") + F("lowered")),
                name="demand_is_not_overpaid",
            ),
        )
        indexes = (
            models.Index(fields=["contract"], condition=Q(is_live=True), name="live_demands"),
        )

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} до {format_date(self.due_date)}"

    @property
    def outstanding(self) -> Decimal:
        return ZERO if self.closed_date else self.amount - self.lowered - self.paid

    def is_overdue(self, today: date) -> bool:
        return bool(self.outstanding) and self.due_date < today and not self.is_conditional


class Fund(models.Model):
    """Money on a contract: its share of a payment, or what a document gave back."""

    contract = models.ForeignKey(Contract, models.PROTECT, "funds", verbose_name="договір")
    purse = models.CharField("рахунок", max_length=10, choices=Purse)
    date = models.DateField("дата")
    amount = money_field("сума")
    unspent = money_field("залишок")
    payment = models.ForeignKey(Payment, models.PROTECT, "funds", null=True, verbose_name="платіж")
    document = models.ForeignKey(
        Document, models.PROTECT, "funds", null=True, verbose_name="документ"
    )
    named_months = models.JSONField("місяці з призначення", default=list)  # ISO dates
    named_documents = models.JSONField("документи з призначення", default=list)  # ids
    # A payment comes before its day's documents, unless it names one of them.
    follows = models.ForeignKey(
        Document,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        db_index=False,
        verbose_name="надійшли після документа",
    )
    grounds = models.TextField("чому на цей договір", blank=True)
    booked_date = models.DateField("проведено", null=True)
    reversed_date = models.DateField("сторновано", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "зараховані кошти"
        constraints = (
            models.CheckConstraint(
                condition=Q(unspent__gte=0, amount__gte=F("unspent")), name="fund_is_not_overspent"
            ),
        )
        indexes = (
            models.Index(fields=["contract"], condition=Q(unspent__gt=0), name="unspent_funds"),
            models.Index(fields=["contract"], condition=Q(booked_date=None), name="unbooked_funds"),
        )

    def __str__(self) -> str:
        return f"{format_uah(self.amount)} від {format_date(self.date)}"


class Allocation(models.Model):
    """A fall in a demand's debt. With no fund, a document caused it: an act, a note."""

    demand = models.ForeignKey(Demand, models.PROTECT, "allocations", verbose_name="вимога")
    fund = models.ForeignKey(Fund, models.PROTECT, "allocations", null=True, verbose_name="кошти")
    date = models.DateField("дата")
    amount = money_field("сума")

    class Meta:
        verbose_name = verbose_name_plural = "погашення"
        constraints = (models.CheckConstraint(condition=Q(amount__gt=0), name="allocation_pays"),)

    def __str__(self) -> str:
        return f"{format_uah(self.amount)}, {format_date(self.date)}"
