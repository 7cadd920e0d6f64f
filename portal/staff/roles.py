"""What each staff role may do. `init` makes the groups match this table."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cache

from django.contrib.auth.models import Group, Permission
from django.db import transaction

from contracts.models import User
from contracts.people import GRANT_ACCESS


class Role(StrEnum):
    BILLING = "Розрахунки"
    PAYMENTS = "Платежі"
    ACCOUNTANT = "Бухгалтер"
    TRADER = "Закупівлі"
    DIRECTOR = "Керівник"  # reads what `READ_ONLY` does, and the margin
    SUPPORT = "Підтримка"
    ACCESS = "Доступ споживачів"  # given on top of another role, to few people
    READ_ONLY = "Лише перегляд"


# On a row that only operations write, `add` and `change` allow those operations and no editing.
NONE: tuple[str, ...] = ()
VIEW = ("view",)
DECIDE = (*VIEW, "change")
WORK = (*DECIDE, "add")
FULL = (*WORK, "delete")


@dataclass(frozen=True)
class Area:
    """Models, with what each role may do to them. A superuser may do everything."""

    models: str
    billing: tuple[str, ...] = VIEW
    payments: tuple[str, ...] = VIEW
    support: tuple[str, ...] = VIEW
    read_only: tuple[str, ...] = VIEW
    access: tuple[str, ...] = NONE
    accountant: tuple[str, ...] | None = None  # unless named, views what `payments` may
    trader: tuple[str, ...] = NONE

    def permissions(self, role: Role) -> set[str]:
        names = (label.lower().split(".") for label in self.models.split())
        actions = self.read_only if role == Role.DIRECTOR else getattr(self, role.name.lower())
        if actions is None:
            actions = VIEW if self.payments else NONE
        return {f"{app}.{action}_{model}" for app, model in names for action in actions}


AREAS = (
    # The supplier's requisites and rules are a superuser's to change.
    Area("contracts.Supplier contracts.BillingSettings"),
    # Contracts
    Area("contracts.Consumer", billing=WORK, access=VIEW, trader=VIEW),
    Area("contracts.Contract contracts.Site billing.Ending", billing=WORK, trader=VIEW),
    Area("contracts.Subscription", billing=FULL),
    Area("contracts.ContractChange contracts.TermsNotice", billing=DECIDE),
    Area("contracts.Amendment", billing=WORK),
    Area("contracts.PriceCaps contracts.AmendmentPdf"),
    Area("contracts.TariffChange contracts.TariffDelay contracts.ContractPdf"),
    Area("contracts.Application contracts.ApplicationSite", billing=WORK, payments=NONE),
    Area("contracts.ApplicationFile", payments=NONE, read_only=NONE),
    # Offers, prices and volumes
    Area("offers.Offer offers.OfferVersion market.Rate", billing=WORK),
    Area("market.Feed", billing=DECIDE, payments=DECIDE),
    Area("market.CalendarDay", billing=FULL),
    Area("market.SeriesMapping", billing=FULL, payments=NONE, support=NONE),
    Area("market.DayAheadPrices market.ImbalancePrices market.Profile", billing=WORK, trader=VIEW),
    Area("contracts.Forecast contracts.MeterReport", billing=WORK, payments=NONE, trader=VIEW),
    Area("contracts.Meter contracts.MeterReading", billing=WORK, payments=NONE),
    Area("contracts.Outage", payments=NONE, trader=VIEW),
    Area("contracts.ForecastPdf", payments=NONE),
    Area("contracts.MeterData contracts.PurchaseSchedule", billing=WORK, payments=NONE),
    Area("market.InputChange", billing=WORK, payments=NONE, support=NONE),
    # The portfolio
    Area("contracts.Purchase contracts.PortfolioPurchase", WORK, NONE, NONE, trader=WORK),
    Area("portfolio.TakenPosition", payments=NONE, support=NONE, trader=WORK),
    # Uploads. Each kind of file also needs the right to its own rows.
    Area("portal.Upload", billing=WORK, payments=WORK, support=NONE, accountant=WORK, trader=WORK),
    Area("portal.UploadFile", NONE, NONE, NONE, NONE),  # shown on its upload's page
    # Closing a month
    Area("billing.Run billing.BillingMonth billing.Hold billing.Release", billing=WORK),
    Area("billing.EstimatedClose", billing=WORK),
    Area("billing.Document billing.Remark", billing=DECIDE),
    Area("billing.Reissue", billing=WORK, accountant=WORK),
    Area("billing.ConsumerRequest", DECIDE, DECIDE, DECIDE, accountant=DECIDE),
    Area("billing.RemarkFile"),
    Area("billing.SignatureFile billing.StoredPdf billing.PendingPdf billing.NumberCounter"),
    Area("billing.Fine billing.EarlyLeaving billing.SharedCost", billing=WORK),
    Area("billing.LateChargeProposal", billing=DECIDE),
    Area("billing.OtherCharge billing.IdleCost billing.ExportExcess", billing=WORK),
    # Money
    Area("billing.OpeningBalance", billing=WORK, accountant=DECIDE),
    Area("billing.Payment", payments=WORK),
    Area("billing.RememberedPayer", payments=DECIDE),
    Area("billing.Account billing.Obligation billing.RepaymentSchedule", payments=DECIDE),
    Area("billing.BankAlert billing.StatementMapping", payments=DECIDE, support=NONE),
    Area("billing.DisconnectionWarning", payments=DECIDE),
    Area("billing.DebtClaim billing.ReconciliationBatch", payments=WORK, accountant=WORK),
    Area("billing.Demand", accountant=DECIDE),  # to write it off
    Area("billing.ClaimStep billing.Fund billing.Allocation billing.Disbursement"),
    Area("billing.Transaction billing.Entry billing.PaymentDecision billing.UndoneDisbursement"),
    Area("billing.OutgoingPayment", support=NONE),
    Area("billing.OutgoingReview", payments=DECIDE, support=NONE),
    Area("billing.PaymentOrder", payments=DECIDE),
    Area("billing.RegisterLine"),
    # Accounting
    Area("accounting.TaxDocument", accountant=DECIDE),
    Area("accounting.AccountingSettings accounting.TaxMethod", support=NONE, accountant=WORK),
    Area("accounting.TaxedOpening billing.PeriodLock", support=NONE, accountant=WORK),
    Area("accounting.TaxSource", NONE, NONE, NONE, accountant=VIEW),
    Area(
        "accounting.Dispatch accounting.Bundle accounting.UnsignedAct",
        billing=WORK,
        accountant=WORK,
    ),
    Area("billing.LateReceipt"),
    Area("accounting.ExchangeSettings", support=NONE, accountant=WORK),
    # Consumers' people
    Area("contracts.Membership", payments=NONE, support=(*VIEW, "delete"), access=VIEW),
    Area("contracts.Invitation", payments=NONE, support=DECIDE, access=VIEW),
    Area("contracts.Activity", payments=NONE),
    Area("contracts.User contracts.ApiToken", NONE, NONE, support=DECIDE, read_only=NONE),
    Area("mfa.Authenticator", NONE, NONE, support=(*VIEW, "delete"), read_only=NONE),
    # Notices
    Area("notices.Notice notices.Attempt notices.ReadMark notices.Pause"),
    Area("notices.Delivery", support=DECIDE),
    Area("notices.Broadcast notices.Wording", payments=NONE, support=WORK),
    Area("notices.Preference notices.CalendarFeed notices.OptOut", NONE, NONE, read_only=NONE),
    # Oversight
    Area("portal.AuditEntry", NONE, NONE, NONE, read_only=VIEW),
    Area("auth.Group portal.Submission portal.Event", NONE, NONE, NONE, NONE),
)
VIEW_AS_CONSUMER = "portal.view_as_consumer"
BEYOND_MODELS = {
    Role.SUPPORT: {VIEW_AS_CONSUMER},
    Role.ACCESS: {GRANT_ACCESS},
    Role.DIRECTOR: {"portfolio.view_margin"},
}


@cache
def list_permissions(role: Role) -> set[str]:
    return BEYOND_MODELS.get(role, set()).union(*(area.permissions(role) for area in AREAS))


def is_own_work(user: User, model: str) -> bool:
    """Rows that the user may only view count unless they have one job and these are another's."""
    view, change = (model.replace(".", f".{action}_") for action in DECIDE)
    if user.has_perm(change):
        return True
    has_job = any(".change_" in right for right in user.get_all_permissions())
    is_anothers = has_job and any(change in list_permissions(role) for role in Role)
    return user.has_perm(view) and not is_anothers


@transaction.atomic
def update_roles() -> None:
    """Members stay. A right that was added to one of these groups by hand does not."""
    known = {
        f"{each.content_type.app_label}.{each.codename}": each
        for each in Permission.objects.select_related("content_type")
    }
    for role in Role:
        group, _ = Group.objects.get_or_create(name=role.value)
        group.permissions.set([known[name] for name in list_permissions(role)])
