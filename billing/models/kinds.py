"""The kinds of document, and the one table of how each is numbered, booked and worded."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto

from django.db import models

from billing.models import details


class Kind(models.TextChoices):
    ADVANCE = "advance", "Рахунок на передоплату"
    DECREASE = "decrease", "Повідомлення про зменшення передоплати"
    ACT = "act", "Акт купівлі-продажу електричної енергії"
    FINAL = "final", "Рахунок на остаточний розрахунок"
    PURCHASE = "purchase", "Акт купівлі відпущеної електричної енергії"
    OFFSET = "offset", "Акт зарахування зустрічних вимог"
    PAYOUT = "payout", "Повідомлення про виплату"
    RECLAIM = "reclaim", "Рахунок на повернення надміру виплачених коштів"
    REFUND = "refund", "Повідомлення про повернення переплати"
    REFUND_CANCEL = "refund_cancel", "Повідомлення про скасування повернення"
    SCHEDULE = "schedule", "Графік погашення заборгованості"
    SCHEDULE_END = "schedule_end", "Повідомлення про припинення графіка погашення"
    ADJUSTMENT = "adjustment", "Акт коригування"
    PENALTY = "penalty", "Рахунок на пеню та інші нарахування за прострочення"
    FINE = "fine", "Рахунок на штраф"
    SHARE = "share", "Рахунок на частку спільних витрат"
    COSTS = "costs", "Рахунок на відшкодування витрат"
    LUMP_SUM = "lump_sum", "Рахунок на витрати за місяць без споживання"
    COMPENSATION = "compensation", "Повідомлення про компенсацію"
    OPENING = "opening", "Довідка про вхідне сальдо"
    WRITE_OFF = "write_off", "Довідка про списання боргу"


class Entries(Enum):
    """What a document posts to the ledger. `books.postings` has the accounts of each."""

    NONE = auto()  # it only asks for money, or gives notice
    SALE = auto()
    OTHER_INCOME = auto()
    PURCHASE = auto()
    SET_OFF = auto()
    RECLAIM = auto()
    OPENING = auto()
    WRITE_OFF = auto()


class Effect(Enum):
    """What a document does to demands and funds. `books.allocation` has the rule of each."""

    CLAIM = auto()  # a positive claim opens a demand, and a negative one is credit
    CLOSE_MONTH = auto()
    INVOICE_ACT = auto()
    LOWER_ADVANCES = auto()
    RELEASE_REFUND = auto()
    RESCHEDULE = auto()
    BRING_FORWARD = auto()  # as CLAIM, but a prepayment waits for its month's act
    WRITE_OFF = auto()


@dataclass(frozen=True, slots=True)
class KindSpec:
    series: str
    template: str  # in billing/pdf/
    details: type[details.Details]
    entries: Entries = Entries.NONE
    effect: Effect = Effect.CLAIM
    _: KW_ONLY
    invoice_for: str = ""  # the purse whose payers mean this series by "invoice"
    bears_late_charges: bool = False
    is_advance: bool = False  # asks for a month's advance, or lowers it
    bills_supply: bool = False  # together, these are what a month was billed
    is_priced_hourly: bool = False
    is_comparable: bool = False  # with the same document of an earlier month
    needs_review: bool = False  # the consumer accepts or disputes it
    is_transfer: bool = False  # the supplier pays it out
    settles_export: bool = False  # moves the money of a purchase act, and has no lines
    is_announced: bool = True
    cabinet_page: str = ""  # where the consumer follows what comes of it
    next_step: str = ""  # in its notice; by default, what to pay and when
    credit_subject: str = ""  # what a negative one lowers, for its title
    correction_subject: str = ""  # what has changed, if it may correct a month


# fmt: off
KINDS: dict[str, KindSpec] = {
    Kind.ADVANCE: KindSpec(
        "РХ", "advance.html", details.AdvanceDetails,
        invoice_for="energy", bears_late_charges=True, is_advance=True, is_comparable=True,
    ),
    Kind.DECREASE: KindSpec(
        "ЗМ", "decrease.html", details.AdvanceDetails, effect=Effect.LOWER_ADVANCES,
        is_advance=True,
        next_step="Якщо ви вже сплатили більше за нову суму, різниця стає вашою переплатою.",
    ),
    Kind.ACT: KindSpec(
        "АК", "act.html", details.ActDetails, Entries.SALE, Effect.CLOSE_MONTH,
        bills_supply=True, is_priced_hourly=True, is_comparable=True, needs_review=True,
    ),
    Kind.FINAL: KindSpec(
        "РХ", "final.html", details.FinalDetails, effect=Effect.INVOICE_ACT,
        invoice_for="energy", bears_late_charges=True,
    ),
    Kind.PURCHASE: KindSpec(
        "АП", "purchase.html", details.PurchaseDetails, Entries.PURCHASE,
        is_priced_hourly=True, is_comparable=True, needs_review=True,
        correction_subject="Вартість відпущеної електроенергії",
    ),
    Kind.OFFSET: KindSpec(
        "ВЗ", "offset.html", details.OffsetDetails, Entries.SET_OFF,
        bears_late_charges=True, needs_review=True, settles_export=True,
        next_step="На цю суму зменшено вашу оплату за спожиту електроенергію.",
        correction_subject="Сума зарахування зустрічних вимог",
    ),
    Kind.PAYOUT: KindSpec(
        "ВП", "payout.html", details.PayoutDetails,
        is_transfer=True, settles_export=True, cabinet_page="money_out",
        next_step="Ми перерахуємо ці кошти до {due}.", correction_subject="Сума виплати",
    ),
    Kind.RECLAIM: KindSpec("ВТ", "reclaim.html", details.ChargeDetails, Entries.RECLAIM),
    Kind.REFUND: KindSpec(
        "ПВ", "refund.html", details.RefundDetails,
        is_transfer=True, cabinet_page="money_out", next_step="Ми повернемо ці кошти до {due}.",
    ),
    Kind.REFUND_CANCEL: KindSpec(
        "СП", "refund_cancel.html", details.CancellationDetails, effect=Effect.RELEASE_REFUND,
        cabinet_page="money_out", next_step="{reason}",
    ),
    Kind.SCHEDULE: KindSpec(
        "ГР", "schedule.html", details.ScheduleDetails, effect=Effect.RESCHEDULE,
        cabinet_page="schedules", next_step="Дати й суми платежів наведено в графіку.",
    ),
    Kind.SCHEDULE_END: KindSpec(
        "ПГ", "schedule_end.html", details.CancellationDetails, effect=Effect.RESCHEDULE,
        cabinet_page="schedules", next_step="{reason}",
    ),
    Kind.ADJUSTMENT: KindSpec(
        "КР", "adjustment.html", details.ActDetails, Entries.SALE,
        bears_late_charges=True, bills_supply=True, is_priced_hourly=True, needs_review=True,
        correction_subject="Вартість спожитої електроенергії",
    ),
    Kind.PENALTY: KindSpec(
        "ПН", "penalty.html", details.PenaltyDetails, Entries.OTHER_INCOME,
        invoice_for="sanctions", credit_subject="нарахувань за прострочення",
    ),
    Kind.FINE: KindSpec(
        "ШТ", "fine.html", details.ChargeDetails, Entries.OTHER_INCOME,
        invoice_for="sanctions", credit_subject="штрафу",
    ),
    Kind.SHARE: KindSpec(
        "ВТ", "share.html", details.ChargeDetails, Entries.OTHER_INCOME,
        credit_subject="частки спільних витрат",
    ),
    Kind.COSTS: KindSpec(
        "ВТ", "costs.html", details.ChargeDetails, Entries.OTHER_INCOME,
        invoice_for="sanctions", credit_subject="витрат до відшкодування",
    ),
    Kind.LUMP_SUM: KindSpec(
        "ВТ", "lump_sum.html", details.ChargeDetails, Entries.SALE,
        bears_late_charges=True, credit_subject="витрат за місяць без споживання",
    ),
    Kind.COMPENSATION: KindSpec(
        "КМ", "compensation.html", details.ChargeDetails, Entries.OTHER_INCOME,
    ),
    Kind.OPENING: KindSpec(
        "ВС", "opening.html", details.OpeningDetails, Entries.OPENING, Effect.BRING_FORWARD,
        is_announced=False,
    ),
    Kind.WRITE_OFF: KindSpec(
        "СБ", "write_off.html", details.WriteOffDetails, Entries.WRITE_OFF, Effect.WRITE_OFF,
        is_announced=False,
    ),
}
# fmt: on

# For queries.
ACT_KINDS = tuple(kind for kind, spec in KINDS.items() if spec.bills_supply)
ADVANCE_KINDS = tuple(kind for kind, spec in KINDS.items() if spec.is_advance)
PRICED_KINDS = tuple(kind for kind, spec in KINDS.items() if spec.is_priced_hourly)
REVIEWED_KINDS = tuple(kind for kind, spec in KINDS.items() if spec.needs_review)
TRANSFER_KINDS = tuple(kind for kind, spec in KINDS.items() if spec.is_transfer)
