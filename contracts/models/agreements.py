from decimal import Decimal, InvalidOperation

import pgtrigger
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from contracts.models.parties import Consumer, LateCharges
from contracts.numbers import cite_contract, number_key
from core.formats import format_date
from offers.catalogue import Catalogue
from offers.models import Offer


def ends_after_start(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(end_date=None) | Q(start_date=None) | Q(end_date__gte=F("start_date")),
        name=f"{name}_ends_after_start",
        violation_error_message="Останній день постачання не може бути раніше за перший.",
    )


# Two rows of one EIC that share a supplied day. GREATEST and LEAST pass over what is empty.
OVERLAPS = """
    contracts_site AS site
    JOIN contracts_contract AS contract ON contract.id = site.contract_id
    JOIN contracts_site AS twin ON twin.eic = site.eic AND twin.id <> site.id
    JOIN contracts_contract AS other ON other.id = twin.contract_id
        AND GREATEST(site.start_date, contract.start_date, twin.start_date, other.start_date)
        <= LEAST(site.end_date, contract.end_date, twin.end_date, other.end_date, 'infinity')
"""
# So that an overlap stored by an earlier release can still be narrowed.
WIDENED = (
    "COALESCE(NEW.start_date, '-infinity') < COALESCE(OLD.start_date, '-infinity')"
    " OR COALESCE(NEW.end_date, 'infinity') > COALESCE(OLD.end_date, 'infinity')"
)


def supplied_once(name: str, row: str, *, updated: str = "") -> pgtrigger.Trigger:
    """Checked at commit, one transaction at a time, so that two cannot miss each other."""
    return pgtrigger.Trigger(
        name=name,
        when=pgtrigger.After,
        operation=pgtrigger.Update if updated else pgtrigger.Insert,
        condition=pgtrigger.Condition(updated) if updated else None,
        timing=pgtrigger.Deferred,
        func=f"""
            PERFORM pg_advisory_xact_lock(hashtext('supplied once'));
            IF EXISTS (SELECT FROM {OVERLAPS} WHERE {row}.id = NEW.id) THEN
                RAISE EXCEPTION 'an EIC is supplied twice on the same day'
                USING ERRCODE = 'exclusion_violation';
            END IF;
            RETURN NULL;
        """,
    )


class Contract(models.Model):
    class Category(models.TextChoices):
        BUDGET = "budget", "бюджетна установа"
        COMMERCIAL = "commercial", "комерційний споживач"
        INDUSTRIAL = "industrial", "промисловий споживач"
        UTILITY = "utility", "комунальне підприємство"
        HOUSEHOLD = "household", "побутовий споживач"
        OTHER = "other", "інший споживач"

    class Delivery(models.TextChoices):
        EMAIL = "email", "електронна пошта"
        VCHASNO = "vchasno", "Вчасно"
        POST = "post", "пошта"
        OTHER = "other", "інший сервіс"

    number = models.CharField("номер", max_length=40, unique=True)
    consumer = models.ForeignKey(Consumer, models.PROTECT, "contracts", verbose_name="споживач")
    start_date = models.DateField("перший день постачання")
    end_date = models.DateField("останній день постачання", null=True, blank=True)
    # Public buyers choose it themselves, so it repeats between consumers.
    printed_number = models.CharField(
        "номер на папері",
        max_length=40,
        blank=True,
        help_text="Якщо відрізняється. Основний номер тоді слугує особовим рахунком.",
    )
    signed_date = models.DateField("дата підписання", null=True, blank=True)
    category = models.CharField("категорія", max_length=20, choices=Category, blank=True)
    tender_id = models.CharField("ідентифікатор закупівлі", max_length=40, blank=True)
    # As first signed. Amendments change them from a day.
    limit_sum = models.DecimalField(
        "сума договору з ПДВ", max_digits=16, decimal_places=2, null=True, blank=True
    )
    limit_wh = models.PositiveBigIntegerField("обсяг за договором, Вт·год", null=True, blank=True)
    late_charges = models.CharField(
        "пеня, річні та інфляційні втрати",
        max_length=10,
        choices=LateCharges,
        blank=True,
        help_text="Порожньо — за правилами розрахунків постачальника.",
    )
    delivery = models.CharField(
        "доставка документів",
        max_length=10,
        choices=Delivery,
        default=Delivery.EMAIL,
        help_text="Для нових актів, рахунків і додаткових угод. Копії в кабінеті й листи є завжди.",
    )
    postal_address = models.CharField(
        "адреса для листів",
        max_length=255,
        blank=True,
        help_text="З індексом. Порожньо — адреса споживача.",
    )

    class Meta:
        verbose_name = "договір"
        verbose_name_plural = "договори"
        constraints = (ends_after_start("contract"),)
        indexes = (
            models.Index(number_key(), name="contracts_by_retyped_number"),
            models.Index(number_key("printed_number"), name="contracts_by_printed_number"),
        )
        triggers = (supplied_once("sites_supplied_once", "contract", updated=WIDENED),)

    def __str__(self) -> str:
        return f"Договір № {self.number}"

    @property
    def reference(self) -> str:
        """As the paper has it: «№ 7 від 23.01.2025»."""
        return cite_contract(self.printed_number or self.number, self.signed_date)

    @property
    def is_public_buyer(self) -> bool:
        return self.category == self.Category.BUDGET


class Subscription(models.Model):
    """The offer that a contract is on, from a date until its next subscription starts."""

    class PaidThrough(models.TextChoices):
        SUPPLIER = "supplier", "через постачальника"
        DIRECT = "direct", "безпосередньо оператору"

    contract = models.ForeignKey(Contract, models.PROTECT, "subscriptions", verbose_name="договір")
    offer = models.ForeignKey(Offer, models.PROTECT, "subscriptions", verbose_name="пропозиція")
    start_date = models.DateField("діє з")
    distribution = models.CharField(
        "оплата розподілу", max_length=10, choices=PaidThrough, default=PaidThrough.DIRECT
    )
    transmission = models.CharField(
        "оплата передачі", max_length=10, choices=PaidThrough, default=PaidThrough.SUPPLIER
    )
    parameters = models.JSONField(
        "індивідуальні умови", default=dict, blank=True, help_text='Наприклад: {"margin": "0.15"}'
    )

    class Meta:
        verbose_name = "пропозиція за договором"
        verbose_name_plural = "пропозиції за договором"
        constraints = (
            models.UniqueConstraint(fields=["contract", "start_date"], name="one_offer_at_a_time"),
        )

    def __str__(self) -> str:
        return f"{self.offer} з {format_date(self.start_date)}"

    def clean(self) -> None:
        if not (self.offer_id and self.start_date):
            return
        if self.start_date.day != 1 and self.start_date != self.contract.start_date:
            raise ValidationError({"start_date": "Пропозицію змінюють лише з першого числа."})
        terms = Catalogue().version(self.offer_id, self.start_date).terms
        for service in ("distribution", "transmission"):
            if getattr(self, service) not in getattr(terms.network, service):
                raise ValidationError({service: f"Пропозиція «{terms.title}» цього не дозволяє."})
        negotiable = [name for name, parameter in terms.parameters.items() if parameter.negotiable]
        if not _are_numbers(self.parameters) or not set(self.parameters) <= set(negotiable):
            allowed = ", ".join(negotiable) or "нічого"
            raise ValidationError({"parameters": f"Можна задати числом: {allowed}."})

    @property
    def agreed_values(self) -> dict[str, Decimal]:
        return {name: Decimal(str(value)) for name, value in self.parameters.items()}


def _are_numbers(parameters: object) -> bool:
    try:
        return isinstance(parameters, dict) and all(
            Decimal(str(value)).is_finite() for value in parameters.values()
        )
    except InvalidOperation:
        return False
