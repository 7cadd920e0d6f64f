from datetime import date

from django.db import models

from contracts.models.agreements import Contract
from contracts.models.people import User
from contracts.models.sites import Site
from core.database import append_only
from core.formats import format_date
from market.models import Rate
from offers.models import Offer, OfferVersion


class ContractChange(models.Model):
    """A change that a consumer asked for or staff made, and what became of it."""

    class Kind(models.TextChoices):
        OFFER = "offer", "Зміна пропозиції"
        PRICE = "price", "Індивідуальні умови"
        ADD_SITE = "add_site", "Додавання об’єкта"
        REMOVE_SITE = "remove_site", "Вилучення об’єкта"
        SITE_TERMS = "site_terms", "Зміна умов об’єкта"
        DETAILS = "details", "Зміна реквізитів"

    class Status(models.TextChoices):
        WAITING = "waiting", "на розгляді"
        CONFIRMED = "confirmed", "підтверджено"
        REFUSED = "refused", "відхилено"
        CANCELLED = "cancelled", "скасовано"

    contract = models.ForeignKey(Contract, models.PROTECT, "changes", verbose_name="договір")
    kind = models.CharField("зміна", max_length=12, choices=Kind)
    summary = models.TextField("зміст")
    values = models.JSONField("нові дані", default=dict, blank=True)
    site = models.ForeignKey(
        Site, models.PROTECT, "+", null=True, blank=True, verbose_name="об’єкт"
    )
    # Until staff decide, it is the day that the consumer named. For a removed site, its last day.
    effective_date = models.DateField("дата зміни")
    created_date = models.DateField("подано")
    created_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто подав")
    is_by_staff = models.BooleanField("внесено постачальником", default=False)
    status = models.CharField("стан", max_length=10, choices=Status, default=Status.WAITING)
    decided_date = models.DateField("дата рішення", null=True, blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вирішив"
    )
    decision_note = models.TextField("коментар до рішення", blank=True)

    class Meta:
        verbose_name = "зміна договору"
        verbose_name_plural = "зміни договорів"

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, заява від {format_date(self.created_date)}"

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING


class TermsNotice(models.Model):
    """A contract was told of its offer's new version, and may object until the deadline."""

    contract = models.ForeignKey(Contract, models.PROTECT, "terms_notices", verbose_name="договір")
    previous = models.ForeignKey(OfferVersion, models.PROTECT, "+", verbose_name="попередня версія")
    version = models.ForeignKey(OfferVersion, models.PROTECT, "+", verbose_name="нова версія")
    sent_date = models.DateField("повідомлено")
    # Empty for a contract that takes the offer only once the new version is in force.
    deadline = models.DateField("заперечити можна по", null=True, blank=True)
    objected_date = models.DateField("дата заперечення", null=True, blank=True)
    objected_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто вніс заперечення"
    )

    class Meta:
        verbose_name = "повідомлення про нові умови"
        verbose_name_plural = "повідомлення про нові умови"
        constraints = (
            models.UniqueConstraint(fields=["contract", "version"], name="one_terms_notice"),
        )
        triggers = append_only(mutable=["objected_date", "objected_by"])

    def __str__(self) -> str:
        return f"Нові умови з {format_date(self.version.valid_from)}"

    def is_open_on(self, day: date) -> bool:
        return not self.objected_date and self.deadline is not None and day <= self.deadline


class TariffChange(models.Model):
    """A new network tariff that its payers have been told of."""

    rate = models.OneToOneField(Rate, models.PROTECT, related_name="change", verbose_name="тариф")
    announced_date = models.DateField("повідомлено")

    class Meta:
        verbose_name = "зміна тарифу"
        verbose_name_plural = "зміни тарифів"

    def __str__(self) -> str:
        return str(self.rate)


class TariffDelay(models.Model):
    """An offer's consumers go on paying the old tariff until a later date."""

    rate = models.ForeignKey(Rate, models.PROTECT, "+", verbose_name="тариф")
    offer = models.ForeignKey(Offer, models.PROTECT, "+", verbose_name="пропозиція")
    start_date = models.DateField("застосовується з")
    created_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name="хто вніс")

    class Meta:
        verbose_name = "відстрочення тарифу"
        verbose_name_plural = "відстрочення тарифів"
        constraints = (models.UniqueConstraint(fields=["rate", "offer"], name="one_tariff_delay"),)

    def __str__(self) -> str:
        return f"{self.offer}: новий тариф з {format_date(self.start_date)}"
