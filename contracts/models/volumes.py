from django.db import models

from contracts.models.agreements import Contract
from contracts.models.sites import Site
from core.database import append_only
from core.formats import format_month
from market.models import VersionedMonth, one_current_version

USUAL_DEAL = "Портфель"  # where a file gives no name


class SiteSeries(VersionedMonth):
    key_fields = ("site_id",)

    site = models.ForeignKey(Site, models.PROTECT, verbose_name="об’єкт")

    class Meta:
        abstract = True

    @property
    def affected_contract_id(self) -> int:
        return self.site.contract_id


class MeterData(SiteSeries):
    """Hourly import and export, or a group-b site's total for its supplied days."""

    series_fields = ("imports", "exports")
    scalar_fields = ("total_wh", "readings")

    imports = models.BinaryField("відбір, Вт·год", null=True)
    exports = models.BinaryField("відпуск, Вт·год", null=True)
    total_wh = models.PositiveBigIntegerField("обсяг за місяць, Вт·год", null=True)
    # Each meter's `Span`, where readings gave the total. Any other figure empties it, and stays.
    readings = models.JSONField("покази, за якими визначено обсяг", default=list)

    class Meta:
        verbose_name = verbose_name_plural = "дані обліку"
        default_related_name = "meter_data"
        constraints = (one_current_version("meter_data", "site"),)
        triggers = append_only(mutable=["is_current"])


class PurchaseSchedule(SiteSeries):
    """The hours that were really bought for a site. They stand in for its forecast."""

    series_fields = ("volumes",)

    volumes = models.BinaryField("обсяги, Вт·год")

    class Meta:
        verbose_name = "графік закупівлі"
        verbose_name_plural = "графіки закупівлі"
        default_related_name = "schedules"
        constraints = (one_current_version("schedule", "site"),)
        triggers = append_only(mutable=["is_current"])


class Purchase(VersionedMonth):
    """Energy bought outside the day-ahead market that staff assigned to a contract."""

    class Segment(models.TextChoices):
        BILATERAL = "bilateral", "двосторонні договори"
        INTRADAY = "intraday", "внутрішньодобовий ринок"

    key_fields = ("contract_id", "segment", "deal")
    series_fields = ("volumes", "prices")

    contract = models.ForeignKey(Contract, models.PROTECT, "purchases", verbose_name="договір")
    segment = models.CharField("сегмент ринку", max_length=10, choices=Segment)
    deal = models.CharField("частка закупівлі на портфель", max_length=60, blank=True)
    volumes = models.BinaryField("обсяги, Вт·год")
    prices = models.BinaryField("ціни, коп./МВт·год")

    class Meta:
        verbose_name = "закупівля"
        verbose_name_plural = "закупівлі за договорами"
        constraints = (one_current_version("purchase", "contract", "segment", "deal"),)
        triggers = append_only(mutable=["is_current"])

    @property
    def affected_contract_id(self) -> int:
        return self.contract_id


class PortfolioPurchase(VersionedMonth):
    """Energy bought for no contract in particular. Spreading gives contracts their shares."""

    key_fields = ("segment", "deal")
    series_fields = ("volumes", "prices")
    affects_bills = False

    segment = models.CharField("сегмент ринку", max_length=10, choices=Purchase.Segment)
    deal = models.CharField("назва", max_length=60)
    volumes = models.BinaryField("обсяги, Вт·год")
    prices = models.BinaryField("ціни, коп./МВт·год")

    class Meta:
        verbose_name = "закупівля на портфель"
        verbose_name_plural = "закупівлі на портфель"
        constraints = (one_current_version("portfolio_purchase", "segment", "deal"),)
        triggers = append_only(mutable=["is_current"])

    def __str__(self) -> str:
        return f"{self.deal}, {format_month(self.month)}"

    @property
    def shares(self) -> models.QuerySet[Purchase]:
        own = {"month": self.month, "segment": self.segment, "deal": self.deal}
        return Purchase.objects.filter(is_current=True, **own)
