from django.db import models

from contracts.models import Contract, User
from core.formats import format_date


class Ending(models.Model):
    """Why a contract has its last day. Of several that stand, the latest is the one in force."""

    class Reason(models.TextChoices):
        NON_RENEWAL = "non_renewal", "споживач не продовжує договір"
        SUPPLIER_NON_RENEWAL = "supplier_non_renewal", "постачальник не продовжує договір"
        EARLY = "early", "розірвання з ініціативи споживача"
        OBJECTION = "objection", "незгода споживача зі зміною умов"
        BREACH = "breach", "розірвання постачальником через порушення договору"
        DEBT = "debt", "розірвання постачальником через борг"
        AGREEMENT = "agreement", "згода сторін"

    contract = models.ForeignKey(Contract, models.PROTECT, "endings", verbose_name="договір")
    reason = models.CharField("підстава", max_length=30, choices=Reason)
    note = models.TextField("пояснення для споживача", blank=True)
    last_day = models.DateField("останній день постачання")
    former_last_day = models.DateField("останній день до цього", null=True, blank=True)
    notice_date = models.DateField("повідомлено")
    given_by = models.ForeignKey(
        User, models.PROTECT, "+", null=True, blank=True, verbose_name="хто повідомив"
    )
    withdrawn_date = models.DateField("відкликано", null=True, blank=True)

    class Meta:
        verbose_name = "припинення договору"
        verbose_name_plural = "припинення договорів"

    def __str__(self) -> str:
        return f"{self.contract}: останній день постачання {format_date(self.last_day)}"
